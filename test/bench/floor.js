// The least that any host must do: parse the JSON, update the incident if the rule says so, send a persistent reply,
// and acknowledge.
const fs = require('node:fs');
const https = require('node:https');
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

const UPDATE_RULE = 3;
const SOCKETS = 32;
const agent = new https.Agent({
  keepAlive: true,
  maxSockets: SOCKETS,
  secureContext: tls.createSecureContext({ ca: fs.readFileSync(config.cafile) }),
});
const authorization = `Basic ${btoa(`${config.api_key_id}:${config.api_key_secret}`)}`;
const waiting = [];
let workers = 0;
let parts = [];
let out = '';

function headerOf(head, name) {
  const from = head.indexOf(`\n${name}:`) + name.length + 2;
  return head.slice(from, head.indexOf('\n', from));
}

function call(method, id, token, body) {
  const path = `/rest/orgs/201/incidents/${id}`;
  const headers = { authorization, 'X-Co3ContextToken': token, 'content-type': 'application/json' };
  return new Promise((resolve) => {
    const options = { host: config.host, port: config.port, method, path, headers, agent };
    const request = https.request(options, (response) => {
      const chunks = [];
      response.on('data', (chunk) => chunks.push(chunk));
      response.on('end', () => resolve(JSON.parse(Buffer.concat(chunks))));
    });
    request.end(body);
  });
}

async function work() {
  for (workers++; waiting.length;) {
    const { head, id } = waiting.shift();
    const token = headerOf(head, 'Co3ContextToken');
    const incident = await call('GET', id, token);
    incident.properties.reviewed = true;
    await call('PUT', id, token, JSON.stringify(incident));
    reply(head);
  }
  workers--;
}

function handle(frame) {
  const split = frame.indexOf('\n\n', 1);
  const head = frame.toString('latin1', 0, split + 1);
  if (!head.includes('MESSAGE\n')) return;
  const message = JSON.parse(frame.toString('utf8', split + 2));
  if (message.action_id !== UPDATE_RULE) return reply(head);
  waiting.push({ head, id: message.incident.id });
  if (workers < SOCKETS) work();
}

function reply(head) {
  const header = (name) => headerOf(head, name);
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
process.on('SIGTERM', () => socket.end('DISCONNECT\n\n\0').on('close', () => process.exit()));
