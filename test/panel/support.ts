import { once } from 'node:events';
import { createServer, request as httpRequest } from 'node:http';
import type { IncomingMessage, OutgoingHttpHeaders, RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { Manager, PlaylistPlayer, PrefetchCompleteEvent } from 'playclock';
import type { PanelListenOptions, Player, PlaylistInput, WebComponent } from 'playclock';
import { VirtualOutput } from 'playclock/testing';
import { onTestFinished } from 'vitest';
import type { PanelState } from '../../lib/component/panel-state.js';
import { audioFixture } from '../support/fixtures.js';

/** A tagged file, small for its length. */
export function song(title: string, seconds = 40): string {
  const tags = [`title=${title}`, 'artist=The Test Tones'].flatMap((tag) => ['-metadata', tag]);
  return audioFixture('flac', { seconds, sampleRate: 8000, channels: 1, tone: 440, args: tags });
}

export interface Rig {
  readonly player: Player;
  readonly panel: WebComponent;
  readonly url: URL;
  /** Moves the virtual output on, and returns what it played. */
  readonly advance: (seconds: number) => Promise<Float32Array>;
}

/** A Prefetched Player on a virtual output, with its panel open. An array makes a playlist. */
export async function openRig(
  media: string | PlaylistInput[],
  options?: PanelListenOptions,
): Promise<Rig> {
  const output = new VirtualOutput({ sampleRate: 8000, channels: 1 });
  const player = await (Array.isArray(media)
    ? Manager.createPlaylist(media, { output })
    : Manager.createPlayer(media, { output }));
  onTestFinished(() => {
    player.close();
    output.close();
  });
  player.prefetch();
  await player.waitFor(PrefetchCompleteEvent);
  const panel = player.getControlPanelComponent();
  await panel.open(options);
  const advance = (seconds: number) => output.render(Math.round(seconds * 8000));
  return { player, panel, url: panel.getURL()!, advance };
}

export function playlistOf(player: Player): PlaylistPlayer {
  if (player instanceof PlaylistPlayer) return player;
  throw new TypeError('The rig was not given an array');
}

/** A server on loopback, closed when the test ends. */
export async function serve(listener: RequestListener): Promise<URL> {
  const server = createServer(listener).listen(0, '127.0.0.1');
  onTestFinished(() => {
    server.close().closeAllConnections();
  });
  await once(server, 'listening');
  return new URL(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
}

export interface Call {
  readonly method?: string;
  readonly headers?: OutgoingHttpHeaders;
  readonly body?: string;
}

/** Sends the path and the headers exactly as given, which fetch would not. */
async function send(url: URL, path: string, call: Call = {}): Promise<IncomingMessage> {
  const { method = call.body === undefined ? 'GET' : 'POST', headers, body } = call;
  const request = httpRequest({
    host: '127.0.0.1',
    port: url.port,
    path,
    method,
    headers,
    agent: false,
  });
  const [response] = (await once(request.end(body), 'response')) as [IncomingMessage];
  // A server that refuses a body may hang up before it has all been sent.
  request.on('error', () => undefined);
  return response;
}

export async function ask(url: URL, path: string, call?: Call) {
  const response = await send(url, path, call);
  const body = await text(response);
  const isJson = response.headers['content-type']?.startsWith('application/json') && body !== '';
  const json = (isJson ? JSON.parse(body) : {}) as PanelState & {
    error?: { code: string; message: string };
  };
  return { status: response.statusCode, headers: response.headers, body, json };
}

export function command(url: URL, name: string, fields: object = {}) {
  return ask(url, `/api/${name}`, { body: JSON.stringify(fields) });
}

/** Opens the event stream. `until` reads on to the first event that passes a test. */
export async function watch(url: URL) {
  const response = await send(url, '/api/events');
  onTestFinished(() => void response.destroy());
  const lines = createInterface(response.on('error', () => undefined))[Symbol.asyncIterator]();
  type Data = PanelState & { message?: string };
  return {
    status: response.statusCode,
    /** Resolves with undefined if the stream ends first. */
    async until(test: (data: Data) => unknown): Promise<Data | undefined> {
      for (let line = await lines.next(); !line.done; line = await lines.next()) {
        if (!line.value.startsWith('data: ')) continue;
        const data = JSON.parse(line.value.slice('data: '.length)) as Data;
        if (test(data)) return data;
      }
      return undefined;
    },
  };
}
