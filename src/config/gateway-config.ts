import { existsSync, statSync } from 'node:fs';
import type { LineSettings } from '../wire/line/line.js';
import { SettingsError } from './errors.js';
import type { Properties } from './properties.js';
import { Settings } from './settings.js';

export const PLACEMENTS = ['beside', 'pool'] as const;

/** Where the built-in services run: on their gateway's thread, or on a thread of their own. */
export type Placement = (typeof PLACEMENTS)[number];

/** Plain data, so that it can go to other threads. */
export interface GatewayConfig extends LineSettings {
  readonly host: string;
  readonly port: number;
  readonly placement: Placement;
  /** The terminal group for a doorbell, if any. */
  readonly doorbell: string | undefined;
  readonly properties: Properties;
}

/** What a gateway dials. */
export type LineAddress = Pick<GatewayConfig, 'vm' | 'host' | 'port'>;

export function isSameLine(one: LineAddress, other: LineAddress): boolean {
  return one.vm === other.vm && one.host === other.host && one.port === other.port;
}

const SUFFIX = '.properties';
export const DEFAULT_FILE = `default${SUFFIX}`;

/** The file that a command-line argument means, which may leave out the suffix. */
export function propertiesFile(argument: string): string {
  if (argument.toLowerCase().endsWith(SUFFIX)) return argument;
  const completed = argument + SUFFIX;
  return !existsSync(completed) && existsSync(argument) && statSync(argument).isFile() ? argument : completed;
}

/** What NICOF runs without an argument: `default.properties`, or else one gateway with no settings. */
export function defaultSource(): string | Record<string, never> {
  return existsSync(DEFAULT_FILE) ? DEFAULT_FILE : {};
}

/** @throws {SettingsError} */
export function readGatewayConfig(properties: Properties): GatewayConfig {
  const settings = Settings.of(properties);
  const statement = properties.entries.find(({ key }) => /^(cnslport|mainsize|archmode|archlvl)$/i.test(key));
  if (statement) {
    const place = `${properties.file}:${statement.line}`;
    throw new SettingsError(`${place}: ${statement.key} belongs to a Hercules configuration; give a gateway's file`);
  }
  return {
    host: readHost(settings),
    port: settings.integer('port', 3270, 1, 65535),
    vm: readVm(settings),
    encoding: settings.boolean('usebinarytransfer', true) ? 'binary' : '7of8',
    cpReadPositions: readPositions(settings),
    placement: settings.choice('placement', 'beside', PLACEMENTS),
    doorbell: readDoorbell(settings),
    properties,
  };
}

function readHost(settings: Settings): string {
  const host = settings.get('host') || 'localhost';
  if (/^[^:]+:\d+$/.test(host)) throw settings.invalid('host', 'but the port has a setting of its own: port');
  if (/[\s/]/.test(host)) throw settings.invalid('host', 'not a host name or address');
  return host.replace(/^\[(.*)\]$/, '$1');
}

function readVm(settings: Settings): string {
  const vm = settings.get('vm') ?? 'NICOFPXY';
  if (!/^[!-~]{1,8}$/.test(vm)) throw settings.invalid('vm', 'not a VM/370 user id of 1 to 8 characters');
  return vm.toUpperCase();
}

function readDoorbell(settings: Settings): string | undefined {
  const group = settings.get('doorbell')?.toUpperCase();
  if (!group) return undefined;
  if (!/^[!-~]{1,8}$/.test(group)) throw settings.invalid('doorbell', 'not a terminal group of 1 to 8 characters');
  if (group === readVm(settings)) throw settings.invalid('doorbell', "but that is the line's own group; name another");
  return group;
}

function readPositions(settings: Settings): number[] {
  const digits = settings.get('cpreadpositions')?.replace(/\s/g, '') ?? '';
  if (!/^([0-9a-f]{4})*$/i.test(digits)) throw settings.invalid('cpreadpositions', 'not groups of 4 hex digits');
  return (digits.match(/.{4}/g) ?? []).map((position) => parseInt(position, 16));
}
