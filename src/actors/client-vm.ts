import type { Settings } from '../config/settings.js';
import type { ActorContext, Behavior } from './actor.js';
import type { ClientEvents } from './clients.js';
import { type Handler, type HandlerDefinition, isPromise } from './handler.js';
import type { Log } from './log.js';
import { checkData, checkObject, checkWord, logFailure } from './results.js';
import type { Slot } from './slab.js';

export interface ClientVmOptions {
  readonly definition: HandlerDefinition;
  readonly settings: Settings;
  readonly log: Log;
}

/** Holds one client VM's handler. Whatever the handler does, each request gets one outcome. */
export class ClientVm implements Behavior<Slot> {
  readonly #create: () => Handler;
  readonly #events: ClientEvents;
  readonly #log: Log;
  #handler: Handler | undefined;

  constructor(self: ActorContext, vm: string, { definition, settings, log }: ClientVmOptions, events: ClientEvents) {
    this.#log = log.child({ vm });
    this.#events = events;
    this.#create = () => definition.create({ vm, settings, log: this.#log, spawn: self.spawn });
  }

  receive(slot: Slot): void {
    const { ticket } = slot;
    try {
      const result = (this.#handler ??= this.#create()).request({
        word1: slot.requestWord1,
        word2: slot.requestWord2,
        data: slot.requestData,
        reply: slot.replyArea,
        willWait: () => this.#events.outcome(ticket, 'willWait'),
      });
      if (!isPromise(result)) return this.#answer(slot, ticket, result);
      Promise.resolve(result).then(
        (value) => this.#answer(slot, ticket, value),
        (error: unknown) => this.#fail(ticket, error),
      );
    } catch (error) {
      this.#fail(ticket, error);
    }
  }

  async stop(): Promise<void> {
    await this.#handler?.close?.();
  }

  #answer(slot: Slot, ticket: number, result: unknown): void {
    if (slot.ticket !== ticket) return;
    try {
      const { word1, word2, data } = checkObject(result);
      slot.setReply({
        word1: checkWord('word1', word1 ?? slot.requestWord1),
        word2: checkWord('word2', word2 ?? slot.requestWord2),
        data: checkData(data),
      });
    } catch (error) {
      return this.#fail(ticket, error);
    }
    this.#events.outcome(ticket, 'answered');
  }

  #fail(ticket: number, error: unknown): void {
    logFailure(this.#log, 'a request failed', error);
    this.#events.outcome(ticket, 'failed');
  }
}
