/**
 * Playing in step across machines, over MQTT.
 *
 * @module playclock/sync
 */

export type { BrokerOptions } from './broker.js';
export { RefusedMessageException } from './fields.js';
export { follow } from './follower.js';
export type { Follower, FollowerOptions } from './follower.js';
export { lead } from './leader.js';
export type { CommandOptions, Leader, LeaderOptions, LoadOptions } from './leader.js';
export type { NodeState, NodeStatus } from './node-status.js';
export { readStatus } from './read-status.js';
export type { StageOptions } from './stage.js';
export type { SyncItem, SyncPlaylist, SyncTimeline } from './timeline.js';
