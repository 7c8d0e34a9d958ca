import type { InsideHandshake } from './inside-records.js';
import type { Encoding, Key } from './outside-records.js';
import { SlowPollDetector, WAKE_UP_MS } from './slow-poll.js';

/** How long the ACK of a request waits for its reply. Sent together, the two save an SIO and cannot collide. */
export const HOLD_MS = 2;
/** The silence before a lone WANT-SEND or the answer to RESET, so that neither runs into a record on its way. */
export const SETTLE_MS = 1;
/** The silence after which WANT-SEND is repeated while a reply waits. It is well above Hyperion's slow poll. */
export const REPEAT_MS = 250;
/** The same, at least, after a collision. It may have left an ACK too many, and then the inside misses WANT-SEND. */
export const QUICK_REPEAT_MS = 10;
/** The same in any other wait. */
export const PROBE_MS = 2000;
const LONGEST_SILENCE_MS = 8000;

export type LinkRecord = Exclude<InsideHandshake, 'dump'> | 'request';

export interface LinkEffects<Reply> {
  sendKey(key: Key): void;
  sendReply(reply: Reply, more: boolean): void;
  sendNop(): void;
  /** The inside has the reply. */
  delivered(reply: Reply): void;
  /** WELCOME has met silence, and is sent again. */
  unwelcome(): void;
}

type State =
  // The outside's turn
  | 'dialed'
  | 'announced'
  | 'requested'
  | 'reset'
  | 'invited'
  // The inside's turn
  | 'greeting'
  | 'waiting'
  | 'asking'
  // Either's
  | 'idle';

/** Each record tells the inside's whole state, so what came before it does not matter. */
const STATE_AFTER: Record<LinkRecord, State> = {
  welcome: 'waiting',
  welcomeBinary: 'waiting',
  willSend: 'announced',
  request: 'requested',
  doSend: 'invited',
  ack: 'idle',
  reset: 'reset',
};

interface Move {
  /** The silence after which the move is due. */
  readonly after: () => number;
  readonly make: () => State;
}

/**
 * The outside's half of the handshake. Records and replies only change its state; `advance` sends. So of several
 * records in one read only the last is answered, and no record follows another that the guest may not have read.
 */
export class Link<Reply> {
  readonly #encoding: Encoding;
  readonly #effects: LinkEffects<Reply>;
  readonly #slowPoll = new SlowPollDetector();
  /** The first stays until it is confirmed. The slab limits their number. */
  readonly #replies: Reply[] = [];
  #firstWasSent = false;
  #state: State = 'dialed';
  #lastRecord: LinkRecord | undefined;
  #quietSince: number;
  /** When the record that the inside has to answer was sent. */
  #askedAt: number | undefined;
  #wakingUntil = 0;
  #repeats = 0;
  #mayBeAhead = false;
  /** The host's longest recent answer time. */
  #answerMs = 0;
  #holding = false;
  #nopIsDue = false;

  readonly #moves: Record<State, Move> = {
    dialed: { after: () => 0, make: () => this.#greet() },
    announced: { after: () => 0, make: () => this.#send('ack', 'waiting') },
    requested: { after: () => (this.#holding && !this.hasReplies ? HOLD_MS : 0), make: () => this.#acknowledge() },
    reset: { after: () => SETTLE_MS, make: () => this.#acknowledge() },
    invited: { after: () => 0, make: () => this.#sendReply() },
    greeting: { after: () => this.#backOff(PROBE_MS), make: () => this.#greetAgain() },
    waiting: { after: () => this.#backOff(PROBE_MS), make: () => this.#askAgain() },
    asking: { after: () => this.#repeatAfter(), make: () => this.#askAgain() },
    idle: { after: () => (this.hasReplies ? SETTLE_MS : Infinity), make: () => this.#send('wantSend', 'asking') },
  };

  constructor(encoding: Encoding, effects: LinkEffects<Reply>, now: number) {
    this.#encoding = encoding;
    this.#effects = effects;
    this.#quietSince = now;
  }

  get hasReplies(): boolean {
    return this.#replies.length > 0;
  }

  receive(record: LinkRecord, now: number): void {
    // The inside leaves its receiving state with RESET, or by taking a reply.
    if (this.#lastRecord === 'doSend' && (record === 'ack' || record === 'doSend')) this.#confirm();
    if (record === 'reset' || (record === 'willSend' && this.#lastRecord === 'willSend')) this.#mayBeAhead = true;
    if (record === 'doSend') this.#mayBeAhead = false;
    this.#state = STATE_AFTER[record];
    this.#lastRecord = record;
    this.#quietSince = now;
    this.#repeats = 0;
    this.#holding = record === 'request';
    // Hercules holds its next record back until TCP has acknowledged this one, and no answer will carry that.
    this.#nopIsDue = this.#state === 'idle' || this.#state === 'waiting';
    if (this.#askedAt !== undefined) this.#timeAnswer(now - this.#askedAt, now);
    this.#askedAt = undefined;
  }

  /** A read has ended inside a record. */
  receivePart(now: number): void {
    this.#quietSince = now;
    // A request comes in two pieces, and shows that the ACK before it was read. A NOP would erase an unread record.
    if (this.#state === 'waiting' && this.#lastRecord === 'willSend') this.#nopIsDue = true;
  }

  queue(reply: Reply): void {
    this.#replies.push(reply);
  }

  /** The latest request will not be answered soon. */
  stopHolding(): void {
    this.#holding = false;
  }

  /** Sends what is due, and returns when to call again. */
  advance(now: number): number {
    if (now >= this.#deadline()) {
      this.#state = this.#moves[this.#state].make();
      this.#quietSince = now;
      this.#askedAt = this.#state === 'idle' || this.#repeats > 0 ? undefined : now;
    } else if (this.#nopIsDue) {
      this.#effects.sendNop();
    }
    this.#nopIsDue = false;
    return this.#deadline();
  }

  #deadline(): number {
    return Math.max(this.#quietSince + this.#moves[this.#state].after(), this.#wakingUntil);
  }

  #timeAnswer(ms: number, now: number): void {
    this.#answerMs = Math.max(ms, 0.9 * this.#answerMs);
    if (!this.#slowPoll.answeredAfter(ms)) return;
    this.#nopIsDue = true;
    this.#wakingUntil = now + WAKE_UP_MS;
  }

  #repeatAfter(): number {
    if (!this.#mayBeAhead || this.#repeats > 0) return this.#backOff(REPEAT_MS);
    return Math.min(Math.max(QUICK_REPEAT_MS, 4 * this.#answerMs), REPEAT_MS);
  }

  #backOff(ms: number): number {
    return Math.min(ms * 2 ** this.#repeats, LONGEST_SILENCE_MS);
  }

  #send(key: Key, next: State): State {
    this.#effects.sendKey(key);
    return next;
  }

  #greet(): State {
    return this.#send(this.#encoding === 'binary' ? 'welcomeBinary' : 'welcome', 'greeting');
  }

  /** WANT-SEND would bring the link up too, but leave the inside with the wrong encoding. */
  #greetAgain(): State {
    this.#repeats++;
    this.#effects.unwelcome();
    return this.#greet();
  }

  /** Every state of the inside answers WANT-SEND, if only with RESET. */
  #askAgain(): State {
    this.#repeats++;
    return this.#send('wantSend', this.#state);
  }

  #acknowledge(): State {
    return this.hasReplies ? this.#send('ackThenWantSend', 'asking') : this.#send('ack', 'idle');
  }

  #sendReply(): State {
    if (!this.hasReplies) return this.#send('wantSend', 'waiting');
    this.#firstWasSent = true;
    this.#effects.sendReply(this.#replies[0]!, this.#replies.length > 1);
    return 'waiting';
  }

  #confirm(): void {
    if (!this.#firstWasSent) return;
    this.#firstWasSent = false;
    this.#effects.delivered(this.#replies.shift()!);
  }
}
