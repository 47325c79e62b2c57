import { IncompatibleSourceException } from '../../errors.js';
import { cannotRead } from '../../protocol/failure.js';
import type { DataSource } from '../../protocol/index.js';
import { isAddress, nameOf, toLocator } from '../../source/media-input.js';
import type { Opener } from '../opener.js';
import type { PlaylistItem } from '../playlist-item.js';
import { HlsFound, ListReader } from './list-reader.js';
import type { ListOptions } from './list-reader.js';
import { ListSource } from './list-source.js';

/** The MediaProxy for playlist files. */
export class ListProxy {
  readonly #opener: Opener;
  readonly #options: ListOptions;
  #list: { readonly source: DataSource; readonly items: PlaylistItem[] } | undefined;
  #hls: DataSource | undefined;

  constructor(opener: Opener, options: ListOptions) {
    this.#opener = opener;
    this.#options = options;
  }

  async setSource(source: DataSource): Promise<void> {
    try {
      this.#list = {
        source,
        items: await new ListReader(this.#opener, this.#options).read(source),
      };
    } catch (error) {
      if (!(error instanceof HlsFound)) throw error;
      const { hlsSourceOf } = await import('../../source/hls/hls-proxy.js');
      this.#hls = hlsSourceOf(source, error.bytes);
    }
  }

  async getDataSource(): Promise<DataSource> {
    if (this.#hls) {
      await this.#hls.connect(this.#options);
      return this.#hls;
    }
    if (!this.#list) throw new IncompatibleSourceException('The proxy has no source');
    const { source, items } = this.#list;
    if (!this.#options.singleItem) return new ListSource(items, source.getLocator());
    // A station's list names the same broadcast on several servers.
    if (items.length > 1 && items.some((item) => typeof item.source === 'string')) {
      const remedy = 'add the items that Manager.readPlaylist gives for it';
      throw cannotRead(nameOf(source), `it is a list, and not one item: ${remedy}`);
    }
    return this.#firstThatConnects(items);
  }

  async #firstThatConnects(items: readonly PlaylistItem[]): Promise<DataSource> {
    const errors: unknown[] = [];
    for (const { source, options, error } of items) {
      this.#options.signal?.throwIfAborted();
      try {
        if (error) throw error;
        if (!isAddress(source)) continue;
        return await this.#opener.connect(await toLocator(source), {
          ...this.#options,
          ...options,
        });
      } catch (failure) {
        errors.push(failure);
      }
    }
    throw errors[0];
  }
}
