/** The part of m3u8-parser that is used. The package has no types of its own. */
declare module 'm3u8-parser' {
  export interface KeyTag {
    method: string;
    uri: string;
    iv?: Uint32Array;
  }

  export interface ResourceTag {
    uri?: string;
    byterange?: { offset?: number; length?: number };
    key?: KeyTag;
  }

  export interface SegmentTag extends ResourceTag {
    duration?: number;
    discontinuity?: boolean;
    timeline?: number;
    programDateTime?: number;
    map?: ResourceTag;
    custom?: { gap?: string };
  }

  export interface VariantTag {
    uri: string;
    attributes?: { BANDWIDTH?: number; CODECS?: string; AUDIO?: string; RESOLUTION?: object };
  }

  export interface RenditionTag {
    uri?: string;
    language?: string;
    default?: boolean;
    autoselect?: boolean;
    characteristics?: string;
  }

  export interface Manifest {
    segments: SegmentTag[];
    playlists?: VariantTag[];
    mediaGroups?: Record<string, Record<string, Record<string, RenditionTag> | undefined>>;
    mediaSequence?: number;
    targetDuration?: number;
    endList?: boolean;
    playlistType?: string;
    start?: { timeOffset: number; precise: boolean };
    serverControl?: { holdBack?: number };
  }

  export class Parser {
    manifest: Manifest;
    addParser(options: { expression: RegExp; customType: string; segment: boolean }): void;
    push(text: string): void;
    end(): void;
  }
}
