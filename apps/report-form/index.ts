import { createHash, createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { Body, Controller, Get, Logger, Param, ParseIntPipe, Post, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import { ConfigSection, SoarClient } from 'nest-circuits';
import { z } from 'zod';
import { FIELDS, formPage, STYLE, thanksPage } from './pages';
import type { Values } from './pages';
import { RateLimit } from './rate-limit';

export class ReportFormConfig extends ConfigSection('report_form', {
  schema: z.object({ reports_per_hour: z.coerce.number().int().min(1).default(10) }),
  template: `
    # For each client address. Behind a proxy, all clients share the proxy's.
    reports_per_hour=10`,
}) {}

const Report = z.object({
  summary: z.string().trim().min(1, 'Say what happened.').max(200, 'Use 200 characters at most.'),
  details: z.string().trim().min(1, 'Give some details.').max(10_000, 'Use 10,000 characters at most.'),
  email: z.email('Enter an address such as name@example.com.').max(200),
});

const styleHash = createHash('sha256').update(STYLE).digest('base64');
const HEADERS = {
  'content-security-policy': `default-src 'none'; style-src 'sha256-${styleHash}'; form-action 'self'; frame-ancestors 'none'`,
  'cache-control': 'no-store',
};

/** A form at /report, on which people with no SOAR account report an incident. */
@Controller('report')
export class ReportFormController {
  readonly #key = randomBytes(32);
  readonly #limit = new RateLimit(3_600_000);

  constructor(
    private readonly soar: SoarClient,
    private readonly config: ReportFormConfig,
  ) {}

  @Get()
  form(@Req() request: Request, @Res() response: Response): void {
    response.set(HEADERS).send(formPage(this.#token(request, response)));
  }

  @Get('sent/:reference')
  thanks(@Param('reference', ParseIntPipe) reference: number, @Res() response: Response): void {
    response.set(HEADERS).send(thanksPage(reference));
  }

  @Post()
  async send(
    @Body() body: Record<string, unknown> | undefined,
    @Req() request: Request,
    @Res() response: Response,
  ): Promise<void> {
    const text = (name: string): string => (typeof body?.[name] === 'string' ? body[name] : '');
    const values: Values = Object.fromEntries(Object.keys(FIELDS).map((name) => [name, text(name)]));
    const token = this.#token(request, response);
    const again = (status: number, problem: string, errors?: Values): void =>
      void response
        .status(status)
        .set(HEADERS)
        .send(formPage(token, values, problem, errors));

    const given = Buffer.from(text('token'));
    const fromElsewhere = (request.get('sec-fetch-site') ?? 'same-origin') !== 'same-origin';
    if (fromElsewhere || given.length !== token.length || !timingSafeEqual(given, Buffer.from(token))) {
      return again(403, 'This form had expired. Check your report, and send it again.');
    }
    const { data, error } = Report.safeParse(values);
    if (error)
      return again(
        400,
        'Some answers need changing.',
        Object.fromEntries(error.issues.map(({ path, message }) => [path[0], message])) as Values,
      );
    const wait = this.#limit.attempt(request.ip ?? '', this.config.reports_per_hour);
    if (wait) {
      response.set('retry-after', String(wait));
      return again(
        429,
        'There have been too many reports from here. Try later, or contact the security team directly.',
      );
    }

    try {
      const { id } = await this.soar.incidents.create({
        name: data.summary,
        description: { format: 'text', content: data.details },
        reporter: data.email,
      });
      // A redirect, so that reloading the page does not send the report again.
      response.redirect(303, `/report/sent/${id}`);
    } catch (cause) {
      new Logger('ReportForm').error(cause);
      again(502, 'The report could not be delivered. Try again, or contact the security team directly.');
    }
  }

  /** The form's token is the signature of a cookie, which another site can neither read nor sign. */
  #token(request: Request, response: Response): string {
    const visitor =
      /(?:^|; )report_visitor=(\w{32})/.exec(request.headers.cookie ?? '')?.[1] ??
      randomBytes(16).toString('hex');
    response.cookie('report_visitor', visitor, {
      httpOnly: true,
      sameSite: 'strict',
      secure: request.secure,
      path: '/report',
    });
    return createHmac('sha256', this.#key).update(visitor).digest('hex');
  }
}
