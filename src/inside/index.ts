/// <reference types="node" preserve="true" />
// The exports of `nicof/inside`.
export type { Packet } from '../wire/inside-records.js';
export type { Level0Client, Level0Request } from './client/level0.js';
export { NicofError } from './errors.js';
export { type HostOptions, StandInHost } from './machine/host.js';
export type { ProxyStatistics } from './machine/ioproxy.js';
export { loadTest, type LoadTestOptions, type LoadTestResult } from './programs/load-test.js';
export { CMS_RC, CmsError } from './cms/errors.js';
export { Minidisk, type MinidiskOptions } from './cms/minidisk.js';
export type { VirtualMachine } from './machine/virtual-machine.js';
