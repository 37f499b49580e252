// The least that any host must do: parse the JSON, send a persistent reply, and acknowledge.
const fs = require('node:fs');
const tls = require('node:tls');

const lines = fs.readFileSync(process.env.APP_CONFIG_FILE, 'utf8').matchAll(/^(\w+)=(.*)$/gm);
const config = Object.fromEntries([...lines].map(([, key, value]) => [key, value]));
const socket = tls.connect({
  host: '127.0.0.1',
  servername: 'localhost',
  port: config.stomp_port,
  ca: fs.readFileSync(config.stomp_cafile),
});
socket.setNoDelay(true);
socket.write(
  `CONNECT\naccept-version:1.2\nlogin:${config.api_key_id}\npasscode:${config.api_key_secret}\n\n\0`,
);
socket.write(
  'SUBSCRIBE\nid:1\ndestination:actions.201.bench\nack:client-individual\nactivemq.prefetchSize:2200\n\n\0',
);

let parts = [];
let out = '';

function handle(frame) {
  const split = frame.indexOf('\n\n', 1);
  const head = frame.toString('latin1', 0, split + 1);
  if (!head.includes('MESSAGE\n')) return;
  JSON.parse(frame.toString('utf8', split + 2));
  const header = (name) => {
    const from = head.indexOf(`\n${name}:`) + name.length + 2;
    return head.slice(from, head.indexOf('\n', from));
  };
  if (!out) setImmediate(flush);
  out += `SEND\ndestination:${header('reply-to')}\ncorrelation-id:${header('correlation-id')}\npersistent:true\n\n`;
  out += `{"message_type":0,"message":"ok","complete":true}\0ACK\nid:${header('ack')}\n\n\0`;
}

function flush() {
  socket.write(out);
  out = '';
}

socket.on('data', (chunk) => {
  let from = 0;
  for (let end; (end = chunk.indexOf(0, from)) !== -1; from = end + 1) {
    handle(parts.length ? Buffer.concat([...parts, chunk.subarray(from, end)]) : chunk.subarray(from, end));
    parts = [];
  }
  if (from < chunk.length) parts.push(chunk.subarray(from));
});
process.on('SIGTERM', () => socket.end('DISCONNECT\n\n\0'));
