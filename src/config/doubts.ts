// Lines that are valid, as in NICOF 0.7.0, but hardly mean what their writer thinks.
import type { Properties, Property } from './properties.js';
import { FALSE_WORDS, Settings, TRUE_WORDS } from './settings.js';
import { likelyMeant } from './spelling.js';

const LIKE_TRUE = [...TRUE_WORDS, '1', 't', 'on', 'ja', 'enabled', 'binary'];

/** The warnings about a gateway's file that need no knowledge of its services. */
export function doubtsAbout(properties: Properties): string[] {
  const settings = Settings.of(properties);
  return [...repeatedKeys(properties), ...oddTransfer(settings), ...commentsInValues(settings)];
}

function repeatedKeys({ file, entries }: Properties): string[] {
  const earlier = new Map<string, Property>();
  return entries.flatMap((entry) => {
    const other = earlier.get(entry.key.toLowerCase());
    earlier.set(entry.key.toLowerCase(), entry);
    if (!other || other.value === entry.value) return [];
    return [`${file}:${entry.line}: ${entry.key} is set again, so line ${other.line} does not count`];
  });
}

function oddTransfer(settings: Settings): string[] {
  const value = settings.get('usebinarytransfer')?.toLowerCase();
  if (value === undefined || [...TRUE_WORDS, ...FALSE_WORDS].includes(value)) return [];
  const [word = ''] = /\w+/.exec(value) ?? [];
  const isLikeTrue = LIKE_TRUE.includes(word) || likelyMeant(word, ['true', 'yes']);
  const cure = isLikeTrue ? 'write true for binary transfer' : 'write false if that is meant, or else true';
  return [settings.invalid('usebinarytransfer', `which counts as false; ${cure}`).message];
}

/** In all other values of the proxy's own, a comment is an error. */
function commentsInValues(settings: Settings): string[] {
  return settings
    .keys()
    .filter((key) => /^(hostbasename|default_ip|.+\.basepath)$/.test(key) && /\s[#!;]/.test(settings.get(key)!))
    .map((key) => settings.invalid(key, 'and all of that is its value').message);
}
