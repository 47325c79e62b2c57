import type { NativeError } from './native-error.js';

/** Mirrors `CameraClient::News` in native/source/camera_client.h. */
export interface CameraNews {
  readonly bytes: Uint8Array;
  readonly ended: boolean;
  readonly error?: NativeError;
  readonly startNanos: bigint;
  readonly durationNanos?: bigint;
  readonly edgeNanos?: bigint;
}

/** Gives the bytes that add a picture to a stream. */
export interface NativeJpegPackager {
  pack(jpeg: Uint8Array, mediaNanos: bigint): Uint8Array;
}

export interface NativeCameraClient {
  connect(): void;
  disconnect(): void;
  push(bytes: Uint8Array): void;
  take(): CameraNews;
}

export interface CameraAddon {
  CameraClient: new (
    url: string,
    fromNanos: bigint,
    finite: boolean,
    lowDelay: boolean,
    mailboxId: number,
  ) => NativeCameraClient;
  JpegPackager: new (width: number, height: number) => NativeJpegPackager;
}
