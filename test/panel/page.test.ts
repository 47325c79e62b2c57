import { readFileSync } from 'node:fs';
import { Controller } from 'playclock';
import type { WebComponent } from 'playclock';
import type { Browser, Locator, Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { ffmpeg } from '../support/ffmpeg.js';
import { ffmpegFixture, temporaryFile } from '../support/fixtures.js';
import { launchBrowser } from './browser.js';
import { openRig, playlistOf, serve, song } from './support.js';

const PHONE = { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true };
const DESKTOP = { viewport: { width: 1280, height: 800 }, isMobile: false, hasTouch: false };

let browser: Browser;
beforeAll(async () => {
  browser = await launchBrowser();
});
afterAll(() => browser.close());

const eventually = <T>(read: () => T | Promise<T>) => expect.poll(read, { timeout: 20_000 });
const buttonOf = (page: Page, name: string) => page.getByRole('button', { name, exact: true });
const statusOf = (page: Page) => eventually(() => page.getByRole('status').textContent());

/** Opens a page. The test fails if a script throws, or breaks the content security policy. */
async function visit(url: URL, device = DESKTOP): Promise<Page> {
  const page = await browser.newPage(device);
  const errors: string[] = [];
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => {
    if (message.text().includes('Content Security')) errors.push(message.text());
  });
  onTestFinished(async () => {
    await page.close();
    expect(errors).toEqual([]);
  });
  await page.goto(url.href);
  return page;
}

describe.each([
  ['a phone', PHONE],
  ['a desktop', DESKTOP],
])('on %s', (_, device) => {
  async function press(control: Locator, across = 0.5): Promise<void> {
    await control.waitFor();
    const { width, height } = (await control.boundingBox())!;
    const position = { x: width * across, y: height / 2 };
    await (device.hasTouch ? control.tap({ position }) : control.click({ position }));
  }

  it('every control works by pointer, and fits the screen', async () => {
    const long = 'Averylongtitlewithnospaces'.repeat(8);
    const rig = await openRig([song('First'), { source: song('Second'), title: long }], {
      title: long,
    });
    const player = playlistOf(rig.player);
    const gain = player.getGainControl()!;
    const seconds = () => eventually(() => Math.round(player.getMediaTime().getSeconds()));
    const page = await visit(rig.url, device);

    await press(buttonOf(page, 'Play'));
    await statusOf(page).toBe('Playing');
    await rig.advance(3);
    await press(buttonOf(page, 'Pause'));
    await eventually(() => page.locator('#elapsed').textContent()).toBe('0:03');
    await statusOf(page).toBe('Paused');
    await press(page.getByRole('slider', { name: 'Position' }));
    await seconds().toBe(20);
    await press(buttonOf(page, 'Forward 10 seconds'));
    await seconds().toBe(30);
    await press(buttonOf(page, 'Back 10 seconds'));
    await seconds().toBe(20);
    await press(page.getByRole('slider', { name: 'Volume' }));
    await eventually(() => gain.getDB()).toBe(-30);
    await press(buttonOf(page, 'Mute'));
    await eventually(() => gain.getMute()).toBe(true);
    await page.getByLabel('Speed').selectOption('1.5×');
    await eventually(() => player.getRate()).toBe(1.5);
    await press(buttonOf(page, 'Next item'));
    await eventually(() => player.getIndex()).toBe(1);
    await press(buttonOf(page, 'Previous item'));
    await eventually(() => player.getIndex()).toBe(0);
    await press(page.getByRole('listitem').nth(1));
    await eventually(() => page.locator('#title').textContent()).toBe(long);
    // The seek bar spans the item, not the list.
    await press(page.getByRole('slider', { name: 'Position' }));
    await seconds().toBe(60);

    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(device.viewport.width);
    for (const control of await page.locator('button:visible, input:visible, select').all()) {
      const { x, width, height } = (await control.boundingBox())!;
      expect(Math.min(width, height)).toBeGreaterThanOrEqual(44);
      expect(x + width).toBeLessThanOrEqual(device.viewport.width);
    }
  });

  it('every control works by keyboard', async () => {
    const rig = await openRig([song('First'), song('Second')]);
    const player = playlistOf(rig.player);
    const gain = player.getGainControl()!;
    const seconds = () => eventually(() => player.getMediaTime().getSeconds());
    const page = await visit(rig.url, device);
    const type = async (keys: string) => {
      for (const key of keys.split(' ')) await page.keyboard.press(key);
    };
    await page.getByRole('listitem').nth(1).waitFor();

    await type('Space');
    await statusOf(page).toBe('Playing');
    await type('Space ArrowRight ArrowRight ArrowLeft m');
    await eventually(() => gain.getMute()).toBe(true);
    await seconds().toBe(5);
    expect(player.getTargetState()).toBe(Controller.Prefetched);
    await type('Tab ArrowRight');
    await seconds().toBe(10);
    await type('Tab Tab Enter');
    await seconds().toBe(0);
    // Space on a button presses that button, and is not also the shortcut.
    await type('Tab Space');
    await statusOf(page).toBe('Playing');
    await type('Tab Tab Tab Enter Tab ArrowLeft ArrowLeft ArrowLeft Tab ArrowDown');
    await eventually(() => [gain.getMute(), gain.getDB(), player.getRate()]).toEqual([
      false,
      -3,
      1.25,
    ]);
    await type('Tab Tab Enter');
    await eventually(() => player.getIndex()).toBe(1);
    expect(player.getTargetState()).toBe(Controller.Started);
  });
});

it('a slider stays under the pointer while states arrive', async () => {
  const { url, player } = await openRig(song('First'));
  const page = await visit(url);
  await statusOf(page).toBe('Paused');
  const { x, y, width, height } = (await page.locator('#seek').boundingBox())!;
  await page.mouse.move(x + 9, y + height / 2);
  await page.mouse.down();
  await page.mouse.move(x + width / 2, y + height / 2);
  player.start();
  await statusOf(page).toBe('Playing');
  expect(Number(await page.locator('#seek').inputValue())).toBeCloseTo(20, 0);
  expect(player.getMediaTime().getSeconds()).toBe(0);
  await page.mouse.up();
  await eventually(() => player.getMediaTime().getSeconds()).toBeCloseTo(20, 0);
});

it('tags, file names and the heading are shown as text', async () => {
  const markup = '<img src=x onerror=alert(1)><b>&amp;';
  const file = temporaryFile(`${markup}.flac`, readFileSync(song('', 1)));
  const { url } = await openRig([song(markup, 1), file], { title: markup });
  const page = await visit(url);
  const texts = () => page.locator('h1, #title, #items .name').allTextContents();
  await eventually(texts).toEqual([markup, markup, markup, `${markup}.flac`]);
  expect(await page.locator('main img, b').count()).toBe(0);
});

it('the preview follows the video', async () => {
  const colours = 'color=red:s=64x36:r=2:d=1[a];color=blue:s=64x36:r=2:d=9[b];[a][b]concat';
  const { url, player, advance } = await openRig([
    ffmpegFixture('colours.mp4', ['-filter_complex', colours]),
    song('First'),
  ]);
  const page = await visit(url, PHONE);
  const colour = async () => {
    const png = await page.getByRole('img', { name: 'Live preview' }).screenshot();
    const rgb = ffmpeg(['-i', '-', '-s', '1x1', '-f', 'rawvideo', '-pix_fmt', 'rgb24', '-'], png);
    return [...rgb].map((value) => Math.round(value / 255));
  };
  await eventually(colour).toEqual([1, 0, 0]);
  player.start();
  await advance(2);
  await eventually(colour).toEqual([0, 0, 1]);
  await advance(9);
  await page.locator('#dial').waitFor();
});

it('a long playlist comes in pages, and opens at the item that is playing', async () => {
  const source = song('Short', 1);
  const items = Array.from({ length: 250 }, (_, index) => ({ source, title: `Item ${index + 1}` }));
  const { url, player } = await openRig(items);
  playlistOf(player).jump(220);
  const page = await visit(url);
  await eventually(() => page.locator('[aria-current=true] .name').textContent()).toBe('Item 221');
  expect((await page.locator('[aria-current=true]').boundingBox())!.y).toBeLessThan(700);
  await buttonOf(page, 'Earlier items').click();
  await page.getByText('Item 101').click();
  await eventually(() => playlistOf(player).getIndex()).toBe(100);
  expect(await page.locator('#count').textContent()).toBe('101–200 of 250');
});

it('the token comes from the address, or is asked for', async () => {
  const { url } = await openRig(song('First'), { token: 'open&sesame#1' });
  const linked = await visit(url);
  await statusOf(linked).toBe('Paused');
  expect(linked.url()).not.toContain('sesame');
  await linked.reload();
  await statusOf(linked).toBe('Paused');

  const page = await visit(new URL('/', url), PHONE);
  await page.locator('#token').fill('wrong guess');
  await page.keyboard.press('Enter');
  await page.getByText('That is not the token.').waitFor();
  await page.locator('#token').fill('open&sesame#1');
  await buttonOf(page, 'Connect').tap();
  await statusOf(page).toBe('Paused');
});

it('a page reconnects to a panel that comes back, and says when the Player has closed', async () => {
  const { url, panel, player } = await openRig(song('First'));
  const page = await visit(url);
  await statusOf(page).toBe('Paused');
  panel.close();
  await statusOf(page).toBe('Reconnecting');
  await panel.open({ port: Number(url.port) });
  await statusOf(page).toBe('Paused');
  player.close();
  await statusOf(page).toBe('Closed');
});

it("a control's component shows only its own part, also when mounted under a path", async () => {
  const bytes = readFileSync(song('Short', 1));
  const server = await serve((_, response) => response.end(bytes));
  const { player } = await openRig(new URL('a.flac', server).href);
  const mount = (component: unknown, path: string) =>
    (component as WebComponent).createHandler({ path });
  const volume = mount(player.getGainControl()!.getControlComponent(), '/volume');
  const progress = mount(
    player.getControl('CachingControl')!.getProgressBarComponent(),
    '/progress',
  );
  const url = await serve((request, response) =>
    volume(request, response, () => progress(request, response)),
  );
  const page = await visit(new URL('/volume', url));
  const sections = () =>
    page.locator('section:visible').evaluateAll((all: { id: string }[]) => all.map(({ id }) => id));
  await eventually(sections).toEqual(['gain']);
  await page.goto(new URL('/progress', url).href);
  await eventually(sections).toEqual(['download']);
  expect(await page.getByRole('progressbar').getAttribute('value')).toBe('1');
});
