export type { LogMessage } from '../native/messages.js';
export { listDevices, Output } from './output.js';
export type { DeviceInfo, OutputEvents, OutputOptions } from './output.js';
export { NoDeviceException } from './sink.js';
export type { OutputStats } from './sink.js';
