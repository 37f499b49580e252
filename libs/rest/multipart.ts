import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { Readable } from 'node:stream';
import type { ChannelRequest } from './request-options';

/** A file to upload: one on disk, or content with a name. A stream is sent once and never retried. */
export type Upload =
  | { path: string; name?: string; contentType?: string }
  | { content: Uint8Array | string | AsyncIterable<Uint8Array | string>; name: string; contentType?: string };

/** Quotes a name as browsers do, so that it cannot end its header. */
const quoted = (name: string): string => `"${name.replace(/["\r\n\\]/g, encodeURIComponent)}"`;

/** A multipart body with the file under `file`, and the other fields as JSON. */
export async function multipart(
  file: Upload,
  fields: Record<string, unknown>,
): Promise<Pick<ChannelRequest, 'payload' | 'once'>> {
  const boundary = `nest-circuits-${randomUUID()}`;
  const part = (disposition: string, type: string): string =>
    `--${boundary}\r\nContent-Disposition: form-data; ${disposition}\r\nContent-Type: ${type.replace(/[\r\n]/g, '')}\r\n\r\n`;
  const name = file.name ?? basename((file as { path: string }).path);
  const head = Buffer.from(
    Object.entries(fields)
      .map(
        ([field, value]) =>
          `${part(`name=${quoted(field)}`, 'application/json')}${JSON.stringify(value)}\r\n`,
      )
      .join('') +
      part(`name="file"; filename=${quoted(name)}`, file.contentType ?? 'application/octet-stream'),
  );
  const tail = Buffer.from(`\r\n--${boundary}--\r\n`);
  const { size, open } = await contentOf(file);

  async function* chunks(): AsyncGenerator<Uint8Array | string> {
    yield head;
    yield* open();
    yield tail;
  }
  const headers: Record<string, string> = { 'content-type': `multipart/form-data; boundary=${boundary}` };
  if (size !== undefined) headers['content-length'] = String(head.length + size + tail.length);
  return {
    once: size === undefined,
    payload: () => ({ headers, body: Readable.from(chunks(), { objectMode: false }) }),
  };
}

async function contentOf(
  file: Upload,
): Promise<{ size?: number; open: () => AsyncIterable<Uint8Array | string> | Uint8Array[] }> {
  if ('path' in file) {
    const stats = await stat(file.path);
    if (!stats.isFile()) throw new TypeError(`Cannot upload ${file.path}: it is not a file.`);
    // A log can grow while it is sent, past the length that was announced.
    return {
      size: stats.size,
      open: () => (stats.size ? createReadStream(file.path, { end: stats.size - 1 }) : []),
    };
  }
  const content = typeof file.content === 'string' ? Buffer.from(file.content) : file.content;
  return ArrayBuffer.isView(content)
    ? { size: content.byteLength, open: () => [content] }
    : { open: () => content };
}
