import { HttpException, Logger } from '@nestjs/common';
import { RpcException } from '@nestjs/microservices';
import { messageOf } from '../../config';
import type { LiveConfig } from '../../config';
import { callScope, SoarError } from '../../rest';
import { FunctionResult } from '../function-result';
import { handlerName, UNNAMED } from '../messages';
import type { Invocation, Outcome } from './invocation';
import type { PipelineEvents } from './pipeline-events';
import { completion, encodeReply, errorText, failure, progress, replyFor } from './replies';
import type { Reply } from './replies';

/** Ends invocations: each gets one final reply and one line in the log. */
export class Responder {
  readonly #logger = new Logger('actions');

  constructor(
    private readonly config: LiveConfig,
    private readonly events: PipelineEvents,
  ) {}

  progress(invocation: Invocation, text: string): void {
    const reply = progress(text);
    const json = encodeReply(reply, this.config.secrets);
    invocation.answer.progress(json);
    this.#logger.debug(`${invocation}: ${reply.message}`);
    this.events.emit('progress', invocation, reply.message);
  }

  returned(invocation: Invocation, value: unknown): void {
    try {
      const reply = replyFor(invocation, value);
      const unsuccessful = value instanceof FunctionResult && !value.success;
      this.#end(invocation, reply.message_type ? 'failed' : unsuccessful ? 'unsuccessful' : 'done', reply);
    } catch (error) {
      const why = messageOf(error).split('\n')[0];
      this.threw(
        invocation,
        `${invocation.route!.handler.label} returned a value that cannot be sent as JSON: ${why}`,
      );
    }
  }

  threw(invocation: Invocation, error: unknown): void {
    const reason = errorText(error);
    const expected =
      error instanceof RpcException || error instanceof HttpException || error instanceof SoarError;
    const stack = expected ? undefined : (error as Error | undefined)?.stack;
    if (invocation.kind !== 'function' || !this.config.settings.trap_exception) {
      return this.#end(invocation, 'failed', failure(reason), stack);
    }
    invocation.progress(`Error in ${invocation.name}, which trap_exception turns into a result: ${reason}`);
    const results = { success: false, reason: this.config.secrets.redact(reason) };
    this.#end(invocation, 'unsuccessful', completion('Completed', results), stack);
  }

  refused(invocation: Invocation, reason: string): void {
    this.#end(invocation, 'failed', failure(reason));
  }

  discarded(invocation: Invocation): void {
    const reason = 'Skipped, because a later event replaced this one';
    const reply =
      invocation.kind === 'function'
        ? replyFor(invocation, FunctionResult.failure(reason))
        : completion(reason);
    this.#end(invocation, 'discarded', reply);
  }

  unhandled(invocation: Invocation, rulesAreForbidden: boolean): void {
    const { kind, name, queue, message } = invocation;
    if (kind !== 'action') return this.refused(invocation, `No handler for the ${kind} "${name}" is loaded.`);
    const rule = name === UNNAMED ? `with id ${JSON.stringify(message.action_id ?? null)}` : `"${name}"`;
    if (name === UNNAMED && rulesAreForbidden) {
      const fix = 'Give its API key or role the permission to read rules';
      return this.refused(invocation, `The host may not look up the name of the rule ${rule}. ${fix}.`);
    }
    const text = `No handler for the rule ${rule} (${handlerName(name)}) is loaded on the destination "${queue.name}".`;
    this.#end(invocation, 'unhandled', completion(text));
  }

  dropped(invocation: Invocation): void {
    if (invocation.outcome) return;
    invocation.outcome = 'dropped';
    this.events.emit('ended', invocation);
  }

  #end(invocation: Invocation, outcome: Outcome, reply: Reply, stack?: string): void {
    if (invocation.outcome) return;
    if (invocation.answer.lost) return this.dropped(invocation);
    const { secrets, settings } = this.config;
    const json = encodeReply(reply, secrets, () =>
      this.#logger.warn(`${invocation}: a secret from app.config was masked in its results.`),
    );
    // A broker may close the connection over a huge reply, which would then be sent again for ever.
    if (reply.results && json.length > settings.max_message_bytes) {
      return this.refused(
        invocation,
        `Its results have ${json.length} bytes, and max_message_bytes is ${settings.max_message_bytes}.`,
      );
    }
    invocation.outcome = outcome;
    invocation.reply = reply;
    invocation.replyJson = json;
    invocation.stack = typeof stack === 'string' ? stack : undefined;
    invocation.answer.finish(json);
    const scope = { id: invocation.id, handler: invocation.route?.handler.label ?? '' };
    if (callScope.getStore()?.id === scope.id) this.#log(invocation, reply);
    else callScope.run(scope, () => this.#log(invocation, reply));
    this.events.emit('ended', invocation);
  }

  #log(invocation: Invocation, reply: Reply): void {
    const { outcome, route, durationMs, stack } = invocation;
    const what = `${invocation}: ${outcome}${route ? ` in ${route.handler.label}, ${Math.round(durationMs)} ms` : ''}`;
    if (outcome === 'failed') this.#logger.error(`${what}: ${reply.message}`, stack);
    else if (outcome === 'unhandled') this.#logger.warn(`${what}: ${reply.message}`);
    else if (outcome === 'unsuccessful') this.#logger.warn(`${what}: ${reply.results?.reason}`);
    else this.#logger.log(what);
  }
}
