import { onTestFinished } from 'vitest';
import { BasePlayer, IncompatibleSourceException, Manager, PackageManager } from 'playclock';
import type { PlugInClass } from 'playclock';
import { ContentDescriptor } from 'playclock/protocol';
import type { DataSource } from 'playclock/protocol';
import { BytesPullSource, noise } from '../support/data-sources.js';

/** Registers classes, and sets both prefix lists, until the running test ends. */
export function install(classes: Record<string, PlugInClass>, prefixes: string[] = []): void {
  for (const [name, each] of Object.entries(classes))
    onTestFinished(Manager.registerClass(name, each));
  const use = (list: string[]): void => {
    PackageManager.setProtocolPrefixList(list);
    PackageManager.setContentPrefixList(list);
  };
  use(prefixes);
  onTestFinished(() => use([]));
}

/** Makes plug-in classes that write what happens to them in one log. */
export class Kit {
  readonly log: string[] = [];

  source(name: string, type: string, failure?: Error): new () => BytesPullSource {
    const { log } = this;
    return class extends BytesPullSource {
      constructor() {
        super(noise(16), { descriptor: new ContentDescriptor(type), seek: 'random' });
      }

      override connect(): Promise<void> {
        log.push(`connect ${name}`);
        return failure ? Promise.reject(failure) : Promise.resolve();
      }

      override disconnect(): void {
        log.push(`disconnect ${name}`);
      }
    };
  }

  player(name: string, failure?: Error): new () => BasePlayer & { source?: DataSource } {
    const { log } = this;
    return class extends BasePlayer {
      source?: DataSource;

      override setSource(source: DataSource): void {
        log.push(`offer ${name}`);
        if (failure) throw failure;
        this.source = source;
      }
    };
  }

  refuser(name: string): new () => BasePlayer {
    return this.player(name, new IncompatibleSourceException(`${name} will not`));
  }

  proxy(name: string, next: () => DataSource): PlugInClass {
    const { log } = this;
    return class {
      setSource(): void {
        log.push(`offer ${name}`);
      }

      getDataSource(): DataSource {
        return next();
      }
    };
  }
}
