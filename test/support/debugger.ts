import { once } from 'node:events';
import { request } from 'node:http';
import type { Socket } from 'node:net';
import { afterTest, until } from './wait';

/** Attaches to the inspector on `port`, stays attached, and returns what `expression` comes to there. */
export async function evaluateAt(port: number, expression: string) {
  const [{ id }] = (await (await fetch(`http://127.0.0.1:${port}/json/list`)).json()) as { id: string }[];
  const headers = { connection: 'Upgrade', upgrade: 'websocket', 'sec-websocket-key': 'a'.repeat(22) + '==' };
  const upgrade = request(`http://127.0.0.1:${port}/${id}`, { headers }).end();
  const socket = (await once(upgrade, 'upgrade'))[1] as Socket;
  afterTest(() => socket.destroy());
  let received = '';
  socket.on('error', () => {}).on('data', (chunk) => (received += chunk));
  // As any client does, it hangs up in answer to a close frame, and not before.
  socket.on('data', (chunk) => chunk.subarray(-2).equals(Buffer.of(0x88, 0)) && socket.end());
  // Node 20 has no WebSocket client. This is one text frame of under 126 bytes, masked with zeros.
  const call = Buffer.from(JSON.stringify({ id: 1, method: 'Runtime.evaluate', params: { expression } }));
  socket.write(Buffer.concat([Buffer.of(0x81, 0x80 + call.length, 0, 0, 0, 0), call]));
  return (await until(() => /"value":"(.*?)"/.exec(received)))![1];
}
