import type { Metadata } from './discovery.ts';
import { traitsOf } from './providers.ts';

/** The modes in which an answer reaches a loopback listener, best first. */
const RESPONSE_MODES = ['query', 'form_post'];

export interface AuthorizationOptions {
  scopes?: string[];
  /** Shows no page, and throws `login.needed` unless the browser is still signed in. */
  silent: boolean;
  /** More parameters for the authorization request. A name may repeat. */
  parameters?: [name: string, value: string][];
}

/** Returns the parameters that the caller chose, and defaults that the provider supports. */
export function chooseParameters(
  metadata: Metadata,
  { scopes, silent, parameters }: AuthorizationOptions,
): URLSearchParams {
  const traits = traitsOf(metadata);
  const chosen = new URLSearchParams(parameters);

  // The browser may be signed in as someone else, so an interactive login prompts by default.
  const [usualPrompt] = supported(traits.prompts, metadata.prompt_values_supported);
  const prompt = silent ? 'none' : (chosen.get('prompt') ?? usualPrompt);
  if (prompt) chosen.set('prompt', prompt);
  else chosen.delete('prompt');

  // Certificates name the email address, and a provider need not list every scope that it has.
  const usualScopes = [...supported(traits.scopes, metadata.scopes_supported), 'email'];
  const wanted = ['openid', ...(scopes ?? usualScopes), ...chosen.getAll('scope')];
  chosen.set('scope', [...new Set(wanted.flatMap((each) => each.match(/\S+/g) ?? []))].join(' '));

  if (!RESPONSE_MODES.includes(chosen.get('response_mode') ?? '')) {
    const [mode] = supported(RESPONSE_MODES, metadata.response_modes_supported);
    if (mode === 'form_post') chosen.set('response_mode', mode);
    else chosen.delete('response_mode');
  }
  return chosen;
}

/** A provider that publishes no list is assumed to support everything. */
const supported = (wanted: string[], offered?: string[]) =>
  wanted.filter((each) => !offered?.length || offered.includes(each));
