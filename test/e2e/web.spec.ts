import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { request } from 'node:http';
import { get } from 'node:https';
import { Body, Controller, Get, Injectable, Post, UseGuards } from '@nestjs/common';
import { BasicGuard, BearerGuard, HmacGuard, ThreatSearcher } from 'nest-circuits';
import { TestHost, useTestHost } from 'nest-circuits/testing';
import { selfSignedCertificate } from '../../libs/sandbox/certificate';
import { controller, HELLO, Project } from '../support/project';
import { sandboxWith } from '../support/soar';
import { gate, until } from '../support/wait';

const basic = (pair: string) => ({ authorization: `Basic ${Buffer.from(pair).toString('base64')}` });
const JSON_TYPE = { 'content-type': 'application/json' };

describe('a web component', () => {
  @Controller()
  class Hooks {
    @Post('echo') echo(@Body() body: unknown) {
      return { body };
    }
    @Get('fail') fail() {
      throw new Error('inner detail');
    }
    @Post('hmac')
    @UseGuards(HmacGuard({ configKey: 'hooks.secret', header: 'X-Hub-Signature-256' }))
    hmac() {}
    @Post('bearer') @UseGuards(BearerGuard({ configKey: 'hooks.secret' })) bearer() {}
    @Post('basic') @UseGuards(BasicGuard({ userKey: 'hooks.user', passwordKey: 'hooks.secret' })) basic() {}
  }
  const secret = 'pä:ss-word';
  const host = useTestHost({
    controllers: [Hooks],
    config: { hooks: { secret, user: 'hook' }, webserver: { max_body_bytes: 1000 } },
  });
  const status = async (path: string, headers: any, body?: any) =>
    (await host.fetch(path, { method: 'POST', headers, body })).status;

  it('checks an HMAC over the raw body, of any type', async () => {
    const signed = (body: string) => ({
      'x-hub-signature-256': `sha256=${createHmac('sha256', secret).update(body).digest('hex')}`,
    });
    for (const type of ['application/json', 'text/xml', 'application/x-other']) {
      expect(await status('/hmac', { 'content-type': type, ...signed('{ "a": 1 }') }, '{ "a": 1 }')).toBe(
        201,
      );
      expect(await status('/hmac', { 'content-type': type, ...signed('{"a":1}') }, '{ "a": 1 }')).toBe(401);
    }
    expect(
      await status('/hmac', { 'content-type': 'multipart/form-data; boundary=b', ...signed('') }, 'unsigned'),
    ).toBe(401);
    expect(await status('/hmac', JSON_TYPE, '{}')).toBe(401);
  });

  it('checks bearer and basic credentials', async () => {
    expect([
      await status('/bearer', { authorization: `bearer ${secret}` }),
      await status('/basic', basic(`hook:${secret}`)),
    ]).toEqual([201, 201]);
    for (const headers of [
      {},
      { authorization: 'Bearer ' },
      { authorization: 'Bearer wrong' },
      basic('hook:wrong'),
      basic(`other:${secret}`),
    ]) {
      expect([await status('/bearer', headers), await status('/basic', headers)]).toEqual([401, 401]);
    }
  });

  it('does not start with a secret that is missing', async () => {
    await expect(
      new TestHost({ controllers: [Hooks], config: { hooks: { user: 'hook' } } }).start(),
    ).rejects.toThrow('[hooks] secret has no value');
  });

  it('answers bad JSON with 400, an error with no detail, and robots with a no', async () => {
    expect(await status('/echo', JSON_TYPE, '{"a":')).toBe(400);
    expect(await (await host.fetch('/fail')).json()).toEqual({
      statusCode: 500,
      message: 'Internal server error',
    });
    expect(await (await host.fetch('/robots.txt')).text()).toBe('User-agent: *\nDisallow: /\n');
  });

  it('refuses a large body before it has come, and a chunked one at the limit', async () => {
    const announced = request(`${host.url}/echo`, {
      method: 'POST',
      headers: { ...JSON_TYPE, 'content-length': 10 ** 9 },
    }).on('error', () => {});
    announced.write('[');
    const chunked = request(`${host.url}/echo`, { method: 'POST', headers: JSON_TYPE });
    chunked.write(`"${'x'.repeat(2000)}"`);
    const answers = await Promise.all([announced, chunked.end()].map((one) => once(one, 'response')));
    expect(answers.map(([answer]) => answer.statusCode)).toEqual([413, 413]);
    [announced, chunked].forEach((one) => one.destroy());
  });
});

describe('a threat service', () => {
  const hit = (value: unknown, type = 'string') => ({ props: [{ type, name: 'Found', value }] });
  let slow = gate();
  let searches = 0;
  beforeEach(() => void ([slow, searches] = [gate(), 0]));

  @Injectable()
  class Feed {
    @ThreatSearcher('feed', 'net.ip', 'net.name') async slow({ value }: any) {
      searches++;
      await slow.opened;
      return [hit(value, 'ip')];
    }
    @ThreatSearcher('feed', 'file.content') file({ file }: any) {
      return hit(String(file));
    }
  }
  const settings = {
    urlbase: '/threat/',
    auth_user: 'soar',
    auth_password: 'cts-secret',
    upload_file: true,
    cache_size: 2,
    max_retries: 3,
  };
  const host = useTestHost({
    providers: [Feed],
    config: { custom_threat_service: settings, webserver: { max_body_bytes: 1000 } },
  });

  async function ask(path: string, body?: any, method = body ? 'POST' : 'GET') {
    const json = body && !(body instanceof FormData);
    const answer = await host.fetch(`/threat/${path}`, {
      method,
      body: json ? JSON.stringify(body) : body,
      headers: { ...basic('soar:cts-secret'), ...(json && JSON_TYPE) },
    });
    return { status: answer.status, ...((await answer.json()) as any) };
  }
  const ip = (value: string) => ask('feed', { type: 'net.ip', value });
  const result = (id: string) =>
    until(async () => {
      const answer = await ask(`feed/${id}`);
      return answer.status !== 303 && answer;
    });

  it('answers 303 while it searches, then the hits, and then from its cache', async () => {
    const first = await ip('192.0.2.1');
    expect([first, await ask(`feed/${first.id}`)]).toEqual(
      [5, 60].map((retry_secs) => ({ status: 303, id: first.id, retry_secs, hits: [] })),
    );
    slow.open();
    const done = { status: 200, id: first.id, hits: [hit('192.0.2.1', 'ip')] };
    expect([await result(first.id), await ip('192.0.2.1'), searches]).toEqual([done, done, 1]);
  });

  it('answers at once for the connection test, another type, and an unknown id', async () => {
    const answers = [
      await ask('feed', { type: 'net.name', value: 'localhost' }),
      await ask('feed', { type: 'hash.md5', value: 'a' }),
      await ask('feed/unknown'),
    ];
    expect([answers, searches]).toMatchObject([Array(3).fill({ status: 200, hits: [] }), 0]);
    expect(await ask('feed', undefined, 'OPTIONS')).toEqual({ status: 200, upload_file: true });
  });

  it('needs its password, a known path and an artifact', async () => {
    expect([
      (await host.fetch('/threat/feed/1')).status,
      (await ask('other/1')).status,
      (await ask('feed', { value: 1 })).status,
    ]).toEqual([401, 404, 400]);
  });

  it("takes a file as multipart, past the webhooks' limit but not past its own", async () => {
    const upload = (content: string) => {
      const form = new FormData();
      form.append(
        'artifact',
        new Blob(['{"type":"file.content","value":"a.exe"}'], { type: 'application/json' }),
      );
      form.append('file', new Blob([content]));
      return ask('feed', form);
    };
    expect((await result((await upload('MZ'.repeat(1000))).id)).hits).toEqual([hit('MZ'.repeat(1000))]);
    expect((await upload('x'.repeat(26 * 2 ** 20))).status).toBe(413);
  });

  it('does not pass a failure, or a hit of the wrong type, off as clean', async () => {
    slow.open();
    expect(await ip('not an address')).toMatchObject({ status: 500 });
    expect(host.log.join()).toContain(
      'Feed.slow failed for a net.ip: the property "Found" is not a valid ip',
    );
  });

  it('bounds its cache, and gives up on a search after max_retries', async () => {
    const [first, , third] = [await ip('192.0.2.1'), await ip('192.0.2.2'), await ip('192.0.2.3')];
    expect(third.status).toBe(503);
    const polls = [];
    for (let poll = 0; poll < 4; poll++) polls.push((await ask(`feed/${first.id}`)).status);
    expect(polls).toEqual([303, 303, 303, 200]);
    slow.open();
    for (const value of ['192.0.2.3', '192.0.2.4', '192.0.2.2']) expect((await ip(value)).status).toBe(200);
    expect(searches).toBe(5);
  });
});

describe('under `run`', () => {
  const WEB = {
    'web.ts': controller(
      `@Get('org') async org() { new Logger('Web').log('asked'); await released(); return (await this.soar.session()).orgName; }`,
    ),
  };

  it('listens only when there is something to serve, and names a port that is in use', async () => {
    const { sandbox } = await sandboxWith();
    const taken = { webserver: { port: sandbox.config.port } };
    expect((await Project.with(sandbox.config, HELLO, taken).run()).output).not.toContain('Serving');
    expect(await Project.with(sandbox.config, WEB, taken).cli(['run'])).toMatchObject({
      code: 1,
      output: expect.stringContaining('the port is in use. Change port or server in [webserver]'),
    });
  });

  it('serves HTTPS on loopback, and finishes a request before it stops', async () => {
    const { sandbox } = await sandboxWith();
    const { cert, key } = selfSignedCertificate('localhost');
    const project = Project.with(sandbox.config, WEB, {
      webserver: { port: 0, secure: 1, certfile: 'web.pem' },
    });
    project.write('web.pem', key + cert);
    const host = await project.run();
    const [, url] = await host.sees(/Serving (https:\/\/localhost:\d+)/);
    const answered = once(get(`${url}/org`, { ca: cert }), 'response');
    await host.sees('asked');
    const stopped = host.stop();
    await host.sees('shutting down');
    project.write('release', '');
    expect([String((await (await answered)[0].toArray())[0]), await stopped]).toEqual(['Sandbox', 0]);
  });

  it('does not take the name of an unset variable for a secret', async () => {
    const { sandbox } = await sandboxWith();
    const guarded = controller(
      `@Get() @UseGuards(nc.BearerGuard({ configKey: 'hooks.token' })) get() {}`,
      `import { UseGuards } from '@nestjs/common';`,
    );
    const project = Project.with(sandbox.config, { 'web.ts': guarded }, { hooks: { token: '$UNSET' } });
    expect(await project.cli(['run'])).toMatchObject({
      code: 1,
      output: expect.stringContaining('[hooks] token has no value'),
    });
  });
});
