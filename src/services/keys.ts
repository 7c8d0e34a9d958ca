// Which keys a gateway's file can have, and what a stray one was meant to be.
import type { Settings } from '../config/settings.js';
import { bare, likelyMeant } from '../config/spelling.js';
import type { HandlerName, StandardService } from './catalog.js';
import { SOCKET_RULES } from './sockets/addresses.js';

/** A line `service.<n>`, whether it counts or not. */
export interface ListedService {
  readonly key: string;
  /** In lower case. */
  readonly name: string;
  /** Nothing for a user's own service. */
  readonly standard: StandardService | undefined;
}

/** NICOF 0.7.0 ships files that mention `luname`, and ignores it. */
const GATEWAY_KEYS = [
  ...['host', 'port', 'vm', 'usebinarytransfer', 'cpreadpositions', 'level0handler', 'luname'],
  ...['placement', 'timeout', 'doorbell', 'hostbasename', 'default_ip'],
];
const GATEWAY_RULES = ['users', ...SOCKET_RULES];
const SERVICE_KEYS = ['timeout', 'nats'];
/** The words that betray an attempt at a rule, under the last part of its key. */
const RULE_WORDS = Object.entries({
  users: /users/,
  root: /root/,
  readonly: /readonly|^(ro|write?able)$/,
  allow: /allow|deny|^(connect|bind)$/,
});
const OTHER_NAMES = new Map([
  ['hostname', 'host'],
  ['cnslport', 'port'],
  ['handler', 'level0handler'],
  ['binary', 'usebinarytransfer'],
]);

export const SERVICE_LINE = /^service\.(0|[1-9]\d*)$/;

export class Keys {
  readonly #settings: Settings;
  readonly #handler: HandlerName | undefined;
  readonly #services: readonly ListedService[];
  readonly #plain = [...GATEWAY_KEYS];
  readonly #rules: string[] = [...GATEWAY_RULES];

  /** `handler` is nothing for a user's own. */
  constructor(settings: Settings, handler: HandlerName | undefined, services: readonly ListedService[]) {
    this.#settings = settings;
    this.#handler = handler;
    this.#services = services.toSorted((one, other) => other.name.length - one.name.length);
    for (const { name, standard } of services) {
      for (const key of [...SERVICE_KEYS, ...(standard?.keys ?? [])]) this.#plain.push(`${name}.${key}`);
      for (const rule of ['users', ...Object.keys(standard?.rules ?? {})]) this.#rules.push(`${name}.${rule}`);
    }
  }

  /**
   * The warning that a key deserves, if any.
   *
   * @throws {SettingsError} if the key looks like a rule and is none, since its writer takes something to be shut
   */
  review(key: string): string | undefined {
    if (this.#handler !== 'sockets' && SOCKET_RULES.some((rule) => rule === key)) {
      return this.#handler && this.#settings.about(key, 'has no effect, since this gateway does not offer sockets');
    }
    if (this.#plain.includes(key) || this.#rules.includes(key) || SERVICE_LINE.test(key)) return undefined;
    if (!this.#handler) return this.#reviewOwn(key, '');
    const service = this.#services.find(({ name }) => key.startsWith(`${name}.`));
    if (service && !service.standard) return this.#reviewOwn(key, `${service.name}.`);
    return service && key.startsWith(`${service.name}.nats.`) ? undefined : this.#reviewStray(key, service);
  }

  /** Only `users` is a rule here, and `user` may well be that of a database. */
  #reviewOwn(key: string, prefix: string): string | undefined {
    const rest = key.slice(prefix.length);
    if (rest === 'user') return this.#settings.about(key, `shuts nobody out; the rule is ${prefix}users`);
    if (likelyMeant(rest, ['users'])) throw this.#settings.refusal(key, `is no rule; did you mean ${prefix}users?`);
    return undefined;
  }

  #reviewStray(key: string, service: ListedService | undefined): string {
    // A blank ends a key, so `read only = yes` has the key `read`.
    const whole = key + (/^[\w.-]+(?=\s*=)/.exec(this.#settings.get(key)!)?.[0].toLowerCase() ?? '');
    const lastPart = bare(whole.replace(/\.\d+$/, '').replace(/^.*\.(?=.)/, ''));
    const number = Number(/\d+$/.exec(key)?.[0] ?? 0);
    const meant =
      likelyMeant(whole, [...this.#rules, ...this.#plain, `service.${number}`]) ?? OTHER_NAMES.get(lastPart);
    const [rule = ''] = RULE_WORDS.find(([name, words]) => words.test(lastPart) || likelyMeant(lastPart, [name])) ?? [];
    if (meant ? this.#rules.includes(meant) : rule) {
      const hint = meant ?? this.#having(rule, this.#rules, service);
      throw this.#settings.refusal(key, `is no rule of this gateway; ${hint ? `did you mean ${hint}?` : 'remove it'}`);
    }
    const root = lastPart === 'basepath' && service?.standard?.rules?.root ? `${service.name}.root` : undefined;
    const hint = root ?? meant ?? this.#having(lastPart, this.#plain, service);
    return this.#settings.about(key, `is unknown, and is ignored${hint && `; did you mean ${hint}?`}`);
  }

  /** The keys that end with this part: that of the same service, or else all. */
  #having(part: string, keys: readonly string[], service: ListedService | undefined): string {
    const found = keys.filter((key) => key === part || key.endsWith(`.${part}`));
    return found.find((key) => key === `${service?.name}.${part}`) ?? found.join(' or ');
  }
}
