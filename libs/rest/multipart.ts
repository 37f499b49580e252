import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import FormData from 'form-data';
import type { ChannelRequest } from './request-options';

/** A file to upload: one on disk, or content with a name. A stream is sent once and never retried. */
export type Upload =
  | { path: string; name?: string; contentType?: string }
  | { content: Uint8Array | string | AsyncIterable<Uint8Array | string>; name: string; contentType?: string };

/** A multipart body with the file under `file`, and the other fields as JSON. */
export async function multipart(
  file: Upload,
  fields: Record<string, unknown>,
): Promise<Pick<ChannelRequest, 'payload' | 'once'>> {
  const { size, open } = await contentOf(file);
  const options = {
    // As a `filename` it would lose all before a slash. A backslash could escape the closing quote.
    filepath: (file.name ?? basename((file as { path: string }).path)).replaceAll('\\', '%5C'),
    contentType: file.contentType ?? 'application/octet-stream',
    knownLength: size,
  };
  const payload: ChannelRequest['payload'] = () => {
    const form = new FormData();
    for (const [field, value] of Object.entries(fields))
      form.append(field, String(JSON.stringify(value)), { contentType: 'application/json' });
    const content = Readable.from(open(), { objectMode: false });
    // form-data takes a known length of 0 for an unknown one.
    form.append('file', size === 0 ? Buffer.of() : content, options);
    const headers = form.getHeaders() as Record<string, string>;
    if (size !== undefined) headers['content-length'] = String(form.getLengthSync());
    const body = new PassThrough().on('close', () => content.destroy());
    form.on('error', (error) => body.destroy(error)).pipe(body);
    return { headers, body };
  };
  return { once: size === undefined, payload };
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
