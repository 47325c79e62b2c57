import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export interface Screenshot {
  readonly width: number;
  readonly height: number;
  /** RGBA. */
  readonly data: Uint8Array;
}

export interface XServer {
  /** The value for DISPLAY. */
  readonly display: string;
  /** What is on the screen now. It needs no event loop. */
  screenshot(): Screenshot;
  stop(): Promise<void>;
}

/** Reads the frame buffer that Xvfb keeps as an XWD file of BGRX pixels. */
function readScreen(path: string): Screenshot {
  const file = readFileSync(path);
  const [width, height] = [file.readUInt32BE(16), file.readUInt32BE(20)];
  const data = file.subarray(file.length - width * height * 4);
  for (let i = 0; i < data.length; i += 4) {
    data.writeUInt32BE(((data.readUInt32LE(i) << 8) | 0xff) >>> 0, i);
  }
  return { width, height, data };
}

/** Starts a private X server, with no window manager. It resets whenever its last client leaves. */
export async function startXvfb(width: number, height: number): Promise<XServer> {
  const folder = mkdtempSync(join(tmpdir(), 'playclock-xvfb-'));
  const options = `-displayfd 1 -nolisten tcp -screen 0 ${width}x${height}x24`.split(' ');
  const server = spawn('Xvfb', [...options, '-fbdir', folder], {
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const exited = once(server, 'exit');
  const failed = exited.then(() => Promise.reject(new Error('Xvfb did not start')));
  const [number] = (await Promise.race([once(server.stdout, 'data'), failed])) as [Buffer];
  return {
    display: `:${number.toString().trim()}`,
    screenshot: () => readScreen(join(folder, 'Xvfb_screen0')),
    async stop() {
      server.kill();
      await exited;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
