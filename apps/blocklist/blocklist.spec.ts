import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { useTestHost } from 'nest-circuits/testing';
import { Blocklist } from '.';

const dir = mkdtempSync(join(tmpdir(), 'blocklist-'));
const file = join(dir, 'list.txt');
afterAll(() => rmSync(dir, { recursive: true }));
const host = useTestHost({ providers: [Blocklist], config: { blocklist: { file } } });

/** Asks as the platform does, polling while the answer is 303. */
async function reasons(type: string, value: string) {
  let answer = await host.fetch('/cts/blocklist', {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ type, value }),
  });
  while (answer.status === 303)
    answer = await host.fetch(`/cts/blocklist/${((await answer.json()) as any).id}`);
  return answer.ok
    ? ((await answer.json()) as any).hits.map(({ props }: any) => props[1].value)
    : answer.status;
}

it('finds addresses in networks, and hosts under domains', async () => {
  writeFileSync(
    file,
    Buffer.from(
      '\uFEFF# Ours\r\n192.0.2.0/24 # Botnet\r\nEvil.example\r\n2001:db8::/32 # Scanner\r\n',
      'utf16le',
    ),
  );
  expect(await reasons('net.ip', '192.0.2.9')).toEqual(['Botnet']);
  expect(await reasons('net.uri', 'https://[2001:db8::5]/x')).toEqual(['Scanner']);
  expect([
    await reasons('net.name', 'www.evil.example'),
    await reasons('net.name', 'notevil.example'),
  ]).toEqual([['Listed'], []]);
});

it('fails while its file is broken, and follows the mended one', async () => {
  writeFileSync(file, 'not a host!');
  expect(await reasons('net.ip', '192.0.2.9')).toBe(500);
  writeFileSync(file, '192.0.2.9 # Mended');
  expect(await reasons('net.ip', '192.0.2.9')).toEqual(['Mended']);
});
