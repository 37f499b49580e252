import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startBroker } from '../../libs/sandbox/broker/broker';
import { selfSignedCertificate } from '../../libs/sandbox/certificate';
import { ACCOUNT, PLATFORM } from '../support/broker-client';
import { brokerContract } from '../support/broker-contract';
import { scratch } from '../support/wait';

const cafile = join(scratch(), 'cert.pem');
let broker: Awaited<ReturnType<typeof startBroker>>;

beforeAll(async () => {
  const certificate = selfSignedCertificate('localhost');
  writeFileSync(cafile, certificate.cert);
  broker = await startBroker(certificate, 0, {
    authenticate: (login, passcode) =>
      [ACCOUNT, PLATFORM].some((account) => account.login === login && account.passcode === passcode),
    authorise: (_, queue) => !queue.includes('barred'),
  });
});
afterAll(() => broker.close());

brokerContract(() => ({ host: 'localhost', port: broker.port, cafile }));
