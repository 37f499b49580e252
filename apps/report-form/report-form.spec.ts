import { useTestHost } from 'nest-circuits/testing';
import { ReportFormController } from '.';

const host = useTestHost({
  controllers: [ReportFormController],
  config: { report_form: { reports_per_hour: 2 } },
});
const REPORT = {
  summary: 'Odd email',
  details: 'It asked for <b>my password</b>',
  email: 'someone@example.com',
};

async function visit() {
  const page = await host.fetch('/report');
  return {
    cookie: page.headers.get('set-cookie')!.split(';')[0],
    token: /name="token" value="(\w+)"/.exec(await page.text())![1],
  };
}

const post = ({ cookie, token }: { cookie: string; token: string }, fields = {}, headers = {}) =>
  host.fetch('/report', {
    method: 'POST',
    headers: { cookie, ...headers },
    body: new URLSearchParams({ token, ...REPORT, ...fields }),
  });

it('creates an incident whose description is plain text', async () => {
  const answer = await post(await visit());
  expect([answer.status, answer.headers.get('location')]).toEqual([
    303,
    expect.stringMatching(/^\/report\/sent\/\d+$/),
  ]);
  expect(host.requests).toMatchObject([
    { body: { name: 'Odd email', description: { format: 'text', content: REPORT.details } } },
  ]);
});

it("refuses a post with no cookie, another visitor's token, or from another site", async () => {
  const [mine, other] = [await visit(), await visit()];
  const answers = [
    await post({ ...mine, cookie: '' }),
    await post({ ...mine, token: other.token }),
    await post(mine, {}, { 'sec-fetch-site': 'cross-site' }),
  ];
  expect([answers.map(({ status }) => status), host.requests]).toEqual([[403, 403, 403], []]);
});

it('hands back what was typed, escaped, with the problem', async () => {
  const answer = await post(await visit(), { summary: '"><script>', email: 'nope' });
  expect([answer.status, await answer.text()]).toEqual([
    400,
    expect.stringMatching(/value="&quot;&gt;&lt;script&gt;"[^]*Enter an address/),
  ]);
});

it('limits the rate', async () => {
  const visitor = await visit();
  const answers = [await post(visitor), await post(visitor), await post(await visit())];
  expect([answers.map(({ status }) => status), Number(answers[2].headers.get('retry-after')) > 0]).toEqual([
    [303, 303, 429],
    true,
  ]);
});
