import { readFile, stat } from 'node:fs/promises';
import { BlockList, isIP } from 'node:net';
import { Injectable } from '@nestjs/common';
import { ConfigSection, Selftest, ThreatSearcher } from 'nest-circuits';
import type { ThreatArtifact, ThreatHit } from 'nest-circuits';
import { z } from 'zod';

export class BlocklistConfig extends ConfigSection('blocklist', {
  schema: z.object({ file: z.string() }),
  template: `
    # One address, network or domain on each line. A # starts its reason.
    file=blocklist.txt`,
}) {}

interface Entry {
  listed: string;
  reason: string;
  matches(value: string): boolean;
}

const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 6 ? 'ipv6' : 'ipv4');

function toEntry(line: string, index: number): Entry[] {
  const [, first = '', reason = ''] = /^([^#]*)#?(.*)$/s.exec(line)!;
  const listed = first.trim().toLowerCase();
  if (!listed) return [];
  const [, address = '', bits] = /^([^/]+)(?:\/(\d+))?$/.exec(listed) ?? [];
  let matches = (value: string): boolean => value === listed || value.endsWith(`.${listed}`);
  if (isIP(address)) {
    const network = new BlockList();
    network.addSubnet(address, Number(bits ?? (isIP(address) === 6 ? 128 : 32)), familyOf(address));
    matches = (value) => isIP(value) > 0 && network.check(value, familyOf(value));
  } else if (!/^[\w.-]+$/.test(listed)) {
    throw new Error(`Line ${index + 1} of the blocklist is not an address, a network or a domain.`);
  }
  return [{ listed, reason: reason.trim() || 'Listed', matches }];
}

/** A threat service at /cts/blocklist. It follows changes to its file. */
@Injectable()
export class Blocklist {
  #loaded?: { version: string; entries: Entry[] };

  constructor(private readonly config: BlocklistConfig) {}

  @ThreatSearcher('blocklist', 'net.ip', 'net.name', 'net.uri')
  async search({ type, value }: ThreatArtifact): Promise<ThreatHit[]> {
    const host = type === 'net.uri' && URL.canParse(value) ? new URL(value).hostname : value;
    const subject = host.toLowerCase().replace(/^\[|[\].]$/g, '');
    return (await this.#entries())
      .filter((entry) => entry.matches(subject))
      .map(({ listed, reason }) => ({
        props: [
          { type: 'string', name: 'Listed as', value: listed },
          { type: 'string', name: 'Reason', value: reason },
        ],
      }));
  }

  @Selftest()
  async check(): Promise<string> {
    return `${(await this.#entries()).length} entries`;
  }

  async #entries(): Promise<Entry[]> {
    const { mtimeMs, size } = await stat(this.config.file);
    const version = `${this.config.file} ${mtimeMs} ${size}`;
    if (this.#loaded?.version !== version) {
      const bytes = await readFile(this.config.file);
      // PowerShell writes UTF-16.
      const text = new TextDecoder({ 0xff: 'utf-16le', 0xfe: 'utf-16be' }[bytes[0] ?? 0]).decode(bytes);
      this.#loaded = { version, entries: text.split(/\r\n?|\n/).flatMap(toEntry) };
    }
    return this.#loaded.entries;
  }
}
