import { Module } from '@nestjs/common';
import { Pipeline } from '../actions';
import { LiveConfig } from '../config';
import { HostParts } from '../lifecycle';
import { RestChannel } from '../rest';
import { record } from './recorder';

/** Records messages and REST answers, when `log_http_responses` is set. */
@Module({})
export class RecordingModule {
  constructor(config: LiveConfig, pipeline: Pipeline, channel: RestChannel, parts: HostParts) {
    parts.add({
      open() {
        const directory = config.settings.log_http_responses;
        if (directory) record(directory, pipeline, channel, config.secrets);
      },
    });
  }
}
