import type { KoaContextWithOIDC } from 'oidc-provider';
import { messagePage } from '../pages.ts';
import { allowsRedirect, type Vendor } from './vendors.ts';

const WELL_KNOWN = '/.well-known/openid-configuration';

export interface Registration {
  redirectUri: string;
  clientSecret?: string;
}

/** Returns middleware that makes the provider answer and refuse as `vendor` does. */
export function imitate(vendor: Vendor, { redirectUri, clientSecret }: Registration) {
  /** Returns true if it has answered with a refusal. */
  function refuseAuthorization(context: KoaContextWithOIDC): boolean {
    const query = context.URL.searchParams;
    const words = (name: string) => query.get(name)?.split(' ') ?? [];
    const prompt = words('prompt').find((each) => !vendor.prompts.includes(each));
    if (prompt !== undefined) {
      context.status = 400;
      context.body = messagePage('The sign-in failed', `Invalid prompt: ${prompt}`);
      return true;
    }
    const { scopes } = vendor;
    const target = query.get('redirect_uri') ?? '';
    if (!scopes || !allowsRedirect(vendor, redirectUri, target)) return false;
    if (words('scope').every((each) => scopes.granted.includes(each))) return false;
    const answer = new URLSearchParams({ ...scopes.refusal, state: query.get('state') ?? '' });
    context.redirect(`${target}?${answer.toString()}`);
    return true;
  }

  function rewordClientRefusal(context: KoaContextWithOIDC): void {
    if ((context.body as { error?: string }).error !== 'invalid_client') return;
    const isSent = Boolean(context.oidc.params?.client_secret ?? context.get('authorization'));
    if (isSent === Boolean(clientSecret)) return;
    context.body = vendor.secretRefusals?.[isSent ? 'unwanted' : 'missing'] ?? context.body;
  }

  return async (context: KoaContextWithOIDC, next: () => Promise<void>) => {
    if (context.path.endsWith(WELL_KNOWN)) {
      if (context.path !== vendor.configurationPath + WELL_KNOWN) return;
      context.path = WELL_KNOWN;
      await next();
      context.body = { ...(context.body as object), ...vendor.metadata };
    } else if (context.path !== vendor.authorizationPath || !refuseAuthorization(context)) {
      await next();
      if (context.path === '/token') rewordClientRefusal(context);
    }
  };
}
