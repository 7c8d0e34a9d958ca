import { spawnSync } from 'node:child_process';
import { tmpdir } from 'node:os';

export interface HerculesVersion {
  readonly version: string;
  readonly isHyperion: boolean;
}

/** Of the `hercules` on the PATH. 3.13 has no such option, but names its version before it says so. */
export function herculesVersion(): HerculesVersion {
  const { stdout, stderr } = spawnSync('hercules', ['--version'], {
    cwd: tmpdir(),
    encoding: 'latin1',
    timeout: 30_000,
  });
  const version = /Hercules version (\d\S*)/i.exec(stdout + stderr)?.[1];
  if (!version) throw new Error(`hercules --version names no version:\n${stdout}${stderr}`);
  return { version, isHyperion: parseInt(version) >= 4 };
}
