import type { IncomingMessage } from 'node:http';
import {
  Controller,
  Get,
  HttpCode,
  Inject,
  NotFoundException,
  Options,
  Param,
  Post,
  Req,
  Res,
  UseGuards,
} from '@nestjs/common';
import type { Type } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import type { Request, Response } from 'express';
import { HOST_SECTIONS, LiveConfig, messageOf, readSection } from '../../config';
import type { AppConfig } from '../../config';
import { BasicGuard } from '../guards';
import { RedactingLogger } from '../../logging';
import { checkHits } from './hits';
import { Lookups } from './lookups';
import type { LookupAnswer } from './lookups';
import { readArtifact } from './read-artifact';
import type { Searcher, ThreatArtifact, ThreatHit } from './searcher.decorator';

const SECTION = 'custom_threat_service';

export const threatBase = (config: AppConfig): string =>
  `/${readSection(config, SECTION, HOST_SECTIONS[SECTION]).urlbase}`;

/** Whether a request is an upload to one of these services, which have a size limit of their own. */
export function isThreatUpload(
  config: AppConfig,
  searchers: Searcher[],
): (request: IncomingMessage) => boolean {
  const paths = searchers.map(({ path }) => `${threatBase(config)}/${path}`);
  return ({ url = '', headers }) =>
    paths.includes(url.replace(/\/?(\?.*)?$/, '')) && /^multipart\//i.test(headers['content-type'] ?? '');
}

/** The controller that speaks the platform's threat service protocol for these searchers. */
export function threatController(config: AppConfig, searchers: Searcher[]): Type {
  const settings = readSection(config, SECTION, HOST_SECTIONS[SECTION]);
  const guards =
    settings.auth_user || settings.auth_password
      ? [BasicGuard({ userKey: `${SECTION}.auth_user`, passwordKey: `${SECTION}.auth_password` })]
      : [];
  const matching = (service: string, type: string): Searcher[] =>
    searchers.filter(({ path, types }) => path === service && types.includes(type));

  @Controller(`${settings.urlbase}/:service`)
  @UseGuards(...guards)
  class ThreatServiceController {
    readonly #lookups = new Lookups(settings, async (service, artifact) =>
      (
        await Promise.all(
          matching(service, artifact.type).map((searcher) => this.#search(searcher, artifact)),
        )
      ).flat(),
    );

    constructor(
      @Inject(ModuleRef) private readonly moduleRef: ModuleRef,
      @Inject(LiveConfig) private readonly live: LiveConfig,
    ) {}

    @Options()
    @HttpCode(200)
    options(@Param('service') service: string): object {
      this.#check(service);
      return { upload_file: settings.upload_file };
    }

    @Post()
    async scan(
      @Param('service') service: string,
      @Req() request: Request,
      @Res() response: Response,
    ): Promise<void> {
      this.#check(service);
      const artifact = await readArtifact(request, settings.upload_file);
      // The platform's connection test needs its 200 at once.
      const isTest = artifact.type === 'net.name' && artifact.value === 'localhost';
      if (isTest || !matching(service, artifact.type).length)
        response.status(200).json({ id: this.#lookups.idOf(service, artifact), hits: [] });
      else this.#send(response, await this.#lookups.start(service, artifact));
    }

    @Get(':id')
    async poll(
      @Param('service') service: string,
      @Param('id') id: string,
      @Res() response: Response,
    ): Promise<void> {
      this.#check(service);
      this.#send(response, await this.#lookups.poll(service, id));
    }

    #check(service: string): void {
      if (!searchers.some(({ path }) => path === service))
        throw new NotFoundException('There is no such threat service.');
    }

    #send(response: Response, { status, body }: LookupAnswer): void {
      response.status(status).type('json').end(this.live.secrets.stringify(body));
    }

    async #search({ owner, method }: Searcher, artifact: ThreatArtifact): Promise<ThreatHit[]> {
      try {
        const instance = this.moduleRef.get<Record<string, (artifact: ThreatArtifact) => unknown>>(owner, {
          strict: false,
        });
        return checkHits(await instance[method]!(artifact));
      } catch (error) {
        new RedactingLogger('threat', this.live.secrets).error(
          `${owner.name}.${method} failed for a ${artifact.type}: ${messageOf(error)}`,
          (error as Error | undefined)?.stack,
        );
        throw error;
      }
    }
  }
  return ThreatServiceController;
}
