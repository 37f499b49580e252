import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import type { BrowserContextOptions, Page } from 'playwright-core';
import { afterTest } from './wait';

/** A page in Chromium, from CHROMIUM or the PATH. `problems` collects script errors, dialogs and outside requests. */
export async function openPage(options: BrowserContextOptions = {}) {
  const executablePath =
    process.env.CHROMIUM ??
    process.env
      .PATH!.split(delimiter)
      .map((dir) => join(dir, 'chromium'))
      .find(existsSync);
  if (!executablePath)
    throw new Error('Chromium is not on the PATH. Run "apt-get install chromium", or set CHROMIUM.');
  const browser = await chromium.launch({ executablePath, args: ['--disable-quic', '--disable-gpu'] });
  afterTest(() => browser.close());
  const page = await browser.newPage(options);
  const problems: string[] = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on(
    'console',
    (message) => /Content Security Policy/.test(message.text()) && problems.push(message.text()),
  );
  page.on('dialog', (dialog) => problems.push(`dialog: ${dialog.message()}`) && dialog.dismiss());
  page.on(
    'request',
    (request) =>
      /^(blob:|data:|http:\/\/(localhost|127\.0\.0\.1):)/.test(request.url()) || problems.push(request.url()),
  );
  return { page, problems };
}

/** What axe finds wrong with the page. */
export async function accessibilityProblems(page: Page) {
  await page.evaluate(readFileSync(require.resolve('axe-core/axe.min.js'), 'utf8'));
  const { violations }: any = await page.evaluate('axe.run()');
  return violations.map(
    ({ id, nodes }: any) => `${id}: ${nodes.map(({ target }: any) => target).join(', ')}`,
  );
}

/** Saves a picture to look at, when SCREENSHOTS names a directory. */
export async function screenshot(page: Page, name: string) {
  if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });
}
