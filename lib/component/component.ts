/**
 * Something that a person sees: a Player's video window, or controls on a web page. It stands in
 * for the AWT Component. Getting one costs nothing; it appears only once it is opened.
 */
export interface Component {
  /** `window` is a native window, and `web` is a page served over HTTP. */
  readonly kind: 'window' | 'web';
  /** Makes it available to be seen. Rejects with the cause if that cannot be done. */
  open(): Promise<void>;
  /** True from when `open` has resolved until it is closed. */
  isOpen(): boolean;
  /** Takes it away, and leaves playback as it is. It can be opened again. */
  close(): void;
}
