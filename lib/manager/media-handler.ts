import type { DataSource } from '../protocol/index.js';

/** Something that takes a DataSource's content: a Player or a MediaProxy. */
export interface MediaHandler {
  /**
   * Gives it the source to read.
   *
   * @throws IncompatibleSourceException if it cannot use it. Manager then tries the next handler.
   * @throws IOException if reading it fails.
   */
  setSource(source: DataSource): void | Promise<void>;
}

/** A handler that turns one source into another, for example by following the address in it. */
export interface MediaProxy extends MediaHandler {
  /**
   * The new source, connected. The first stays connected until the Player closes.
   *
   * @throws NoDataSourceException if it has none to give.
   * @throws IOException if either source fails.
   */
  getDataSource(): DataSource | Promise<DataSource>;
}
