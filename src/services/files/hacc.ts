import { constants, lstat } from 'node:fs';
import { access, realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { errorCode, errorMessage } from '../../config/errors.js';
import { readReadOnly } from '../../config/rules.js';
import type { Settings } from '../../config/settings.js';
import { fromLatin1, toLatin1 } from '../../wire/bytes.js';
import { EXTENDED, HACC, HACC_RC, OPEN } from '../../wire/packets/files.js';
import { MAX_PACKET } from '../../wire/limits.js';
import { compilePattern } from '../../wire/pattern.js';
import {
  defineService,
  type Service,
  type ServiceContext,
  type ServiceRequest,
  type ServiceResult,
} from '../level1/service.js';
import { openFileSink } from './file-sink.js';
import { openSource } from './file-source.js';
import { leadsOut, readRoot } from './hacc-root.js';
import { type FileUser, fileUser } from './lease.js';
import { openListing, timestamp } from './listing.js';
import { from, isWithin, ON_WINDOWS, unlessFailed, realTarget, statOrNothing } from './paths.js';
import { openSpecialSink } from './special.js';
import { sweep } from './temporary.js';
import { isTextFile } from './text-names.js';
import { Transfer } from './transfer-log.js';
import { driveOf, resolveOnWindows, windowsObjection } from './windows.js';

const DENIED = ['EACCES', 'EPERM', 'EROFS'];
const ABSENT = ['ENOENT', 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG', 'ERR_INVALID_ARG_VALUE'];
const fold = (name: string): string => (ON_WINDOWS ? name.toLowerCase() : name);

interface Opening {
  readonly replace: boolean;
  readonly asText: boolean;
  /** The command is `EXTENDED`, and so not for pipes and devices. */
  readonly filesOnly: boolean;
}

/** The whole file system, or what lies below `root`, from a current directory that each client VM keeps. */
export const hacc = defineService((context) => new Hacc(context));

/** Removes what unfinished PUTs of an earlier run have left where HACC starts. Elsewhere, a PUT or LIST does that. */
export function sweepStart(settings: Settings): Promise<void> {
  return sweep(settings.path('root', '.'), 0);
}

class Hacc implements Service {
  readonly #context: ServiceContext;
  readonly #user: FileUser;
  /** Both are real paths. */
  #root: string | undefined;
  #directory = '';
  /** The setting that `#root` was made of, or null before the first request. */
  #rootSetting: string | undefined | null = null;
  /** On Windows, the directory in which each drive was left. */
  readonly #visited = new Map<string, string>();

  constructor(context: ServiceContext) {
    this.#context = context;
    this.#user = fileUser(context);
  }

  request({ command, control, data }: ServiceRequest): ServiceResult | Promise<ServiceResult> {
    try {
      this.#followRoot(this.#context.settings);
    } catch (error) {
      this.#user.log.error(errorMessage(error));
      return { rc: HACC_RC.notUsable };
    }
    const text = fromLatin1(data);
    switch (command) {
      case HACC.pwd:
        return { data: toLatin1(this.#directory).subarray(0, Math.min(Math.max(control, 0), MAX_PACKET)) };
      case HACC.cd:
        return text ? this.#changeDirectory(this.#resolve(text)) : {};
      case HACC.list:
        return this.#list(this.#directory, text || '*');
      case HACC.list + EXTENDED:
        return this.#listPath(text);
      case HACC.read:
        return this.#open('get', text, 0, false);
      case HACC.read + EXTENDED:
        return this.#open('get', text, control, true);
      case HACC.write:
        return this.#open('put', text, control === 0 ? 0 : OPEN.replace, false);
      case HACC.write + EXTENDED:
        return this.#open('put', text, control, true);
      default:
        return { rc: HACC_RC.noSuchCommand };
    }
  }

  /** The setting may have changed since the last request. A VM that then stands outside the root starts anew. */
  #followRoot(settings: Settings): void {
    if (settings.get('root') === this.#rootSetting) return;
    const root = (this.#root = readRoot(settings));
    this.#rootSetting = settings.get('root');
    if (!this.#directory || (root !== undefined && !isWithin(root, this.#directory))) {
      this.#directory = root ?? process.cwd();
    }
  }

  async #open(direction: 'get' | 'put', name: string, flags: number, filesOnly: boolean): Promise<ServiceResult> {
    const { settings, log } = this.#context;
    const path = this.#resolve(name);
    const transfer = new Transfer(log, direction, path.replace(/\/(\.?\/)+/g, '/'));
    if (direction === 'put' && readReadOnly(settings)) return transfer.follow({ rc: HACC_RC.directoryReadOnly });
    if (!name) return { rc: HACC_RC.noFileName };
    const asText = !(flags & OPEN.asIs) && isTextFile(settings, path);
    const opening = { replace: (flags & OPEN.replace) !== 0, asText, filesOnly };
    return transfer.follow(await (direction === 'get' ? this.#read(path, opening) : this.#write(path, opening)));
  }

  /** The real path, if it is a directory that the VM may enter. */
  async #enter(path: string): Promise<string | undefined> {
    if (await this.#refuses(path)) return undefined;
    const directory = await unlessFailed(realpath(path));
    return directory && (await statOrNothing(directory))?.isDirectory() ? directory : undefined;
  }

  async #changeDirectory(path: string): Promise<ServiceResult> {
    const directory = await this.#enter(path);
    if (!directory) return { rc: HACC_RC.cdFailed };
    const drive = driveOf(this.#directory);
    if (drive) this.#visited.set(drive, this.#directory);
    this.#directory = directory;
    return {};
  }

  async #listPath(text: string): Promise<ServiceResult> {
    const at = Math.max(text.lastIndexOf('/'), text.lastIndexOf('\\')) + 1;
    const directory = await this.#enter(this.#resolve(text.slice(0, at) || '.'));
    return directory ? this.#list(directory, text.slice(at) || '*') : { rc: HACC_RC.cdFailed };
  }

  async #list(directory: string, pattern: string): Promise<ServiceResult> {
    if (await this.#refuses(directory)) return { rc: HACC_RC.accessError };
    const matches = compilePattern(fold(pattern));
    try {
      return await openListing(directory, {
        shows: (name) => matches(fold(name)),
        line: (name) => listingLine(this.#root, directory, name),
      });
    } catch (error) {
      return this.#failure(error);
    }
  }

  async #read(path: string, { asText, filesOnly }: Opening): Promise<ServiceResult> {
    if (await this.#refuses(path)) return { rc: HACC_RC.accessError };
    try {
      const stats = await stat(path);
      if (stats.isDirectory()) return { rc: HACC_RC.isDirectory };
      if (filesOnly && !stats.isFile()) return { rc: HACC_RC.noSuchCommand };
      return await openSource(path, this.#user, asText);
    } catch (error) {
      if (ABSENT.includes(errorCode(error) ?? '')) return { rc: HACC_RC.fileNotFound };
      return this.#failure(error, HACC_RC.fileNotReadable);
    }
  }

  async #write(path: string, { replace, asText, filesOnly }: Opening): Promise<ServiceResult> {
    if (await this.#refuses(path)) return { rc: HACC_RC.accessError };
    const old = await statOrNothing(path);
    if (old?.isDirectory()) return { rc: HACC_RC.isDirectory };
    if (filesOnly && old && !old.isFile()) return { rc: HACC_RC.noSuchCommand };
    if (old && !replace) return { rc: HACC_RC.fileExists };
    try {
      if (old) await access(path, constants.W_OK);
      if (old && !old.isFile()) return await openSpecialSink(path, this.#user);
    } catch (error) {
      return this.#failure(error, HACC_RC.fileNotWritable);
    }
    try {
      const target = await realTarget(path);
      return (await openFileSink({ target, old, replace, asText, user: this.#user })) ?? { rc: HACC_RC.fileExists };
    } catch (error) {
      return this.#failure(error, HACC_RC.directoryReadOnly);
    }
  }

  #resolve(path: string): string {
    return ON_WINDOWS ? resolveOnWindows(this.#directory, path, this.#visited) : from(this.#directory, path);
  }

  async #refuses(path: string): Promise<boolean> {
    let objection = ON_WINDOWS ? windowsObjection(path) : undefined;
    if (!objection && this.#root !== undefined && (await leadsOut(this.#root, path)))
      objection = `leads out of ${this.#root}`;
    if (objection) this.#user.log.warn(`refused: ${path} ${objection}`);
    return objection !== undefined;
  }

  #failure(error: unknown, ifDenied: number = HACC_RC.accessError): ServiceResult {
    const rc = DENIED.includes(errorCode(error) ?? '') ? ifDenied : HACC_RC.accessError;
    // This code tells the user nothing, so the log has to.
    if (rc === HACC_RC.accessError) this.#user.log.warn(`rc ${rc}: ${errorMessage(error)}`);
    return { rc };
  }
}

/** That of `fs/promises` takes twice the CPU, which tells in a large directory. */
const lstatQuickly = promisify(lstat);

async function listingLine(root: string | undefined, directory: string, name: string): Promise<string | undefined> {
  const path = join(directory, name);
  let stats = await unlessFailed(lstatQuickly(path));
  if (stats?.isSymbolicLink()) {
    const real = await unlessFailed(realpath(path));
    stats = real && (root === undefined || isWithin(root, real)) ? await statOrNothing(real) : undefined;
  }
  if (!stats?.isDirectory() && !stats?.isFile()) return undefined;
  const size = stats.isDirectory() ? '<subdir>' : String(stats.size).padStart(8);
  return `${timestamp(stats.mtimeMs)} ${size} ${name.replace(/\p{Cc}/gu, '?')}`;
}
