import type { DecodeAddon } from './decode-types.js';
import { loadBinary } from './load-binary.js';
import { dispatch } from './mailbox.js';
import { forwardMessages } from './messages.js';
import type { LogAddon } from './messages.js';
import type { OutputAddon } from './output-types.js';
import type { SourceAddon } from './source-types.js';
import type { TimelineAddon } from './timeline-types.js';
import type { VideoAddon } from './video-types.js';

/** Everything the native core offers. Arguments are checked before they reach it. */
export interface Addon
  extends SourceAddon, DecodeAddon, TimelineAddon, VideoAddon, OutputAddon, LogAddon {
  setDispatcher(dispatch: (mailboxId: number) => void): void;
}

let loaded: Addon | undefined;

/** The native core, loaded on first use so that importing the package costs little. */
export function addon(): Addon {
  if (!loaded) {
    loaded = loadBinary() as Addon;
    loaded.setDispatcher(dispatch);
    forwardMessages(loaded);
  }
  return loaded;
}
