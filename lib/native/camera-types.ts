import type { NativeError } from './native-error.js';

/** Mirrors `RtspClient::News` in native/source/rtsp_client.h. */
export interface RtspNews {
  readonly bytes: Uint8Array;
  readonly ended: boolean;
  readonly error?: NativeError;
  readonly startNanos: bigint;
  readonly durationNanos?: bigint;
}

export interface NativeRtspClient {
  connect(): void;
  disconnect(): void;
  take(): RtspNews;
}

export interface CameraAddon {
  RtspClient: new (
    url: string,
    fromNanos: bigint,
    finite: boolean,
    mailboxId: number,
  ) => NativeRtspClient;
}
