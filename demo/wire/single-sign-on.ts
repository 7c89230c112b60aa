import { randomUUID } from 'node:crypto';
import { json, type Reply, type Request, type Routes } from '../http.ts';
import { loginPage, messagePage, PAGE_HEADERS, userOfForm } from '../pages.ts';
import type { Sessions } from './sessions.ts';
import { refuse, type WireState } from './state.ts';

const MAX_REDIRECT_BYTES = 140;
/** Older backends ignore the `label` parameter. */
const FIRST_VERSION_WITH_LABEL = 15;

type Redirects = { success: string; error: string } | undefined;

function redirectsOf({ url }: Request): Redirects {
  const success = url.searchParams.get('success_redirect');
  const error = url.searchParams.get('error_redirect');
  if (success === null && error === null) return undefined;
  if (success === null || error === null) {
    throw refuse(400, 'need-both-redirect-urls', 'Give both redirects or neither');
  }
  for (const redirect of [success, error]) {
    if (!/^wire[a-z0-9+.-]*:/.test(redirect)) {
      throw refuse(400, 'invalid-schema', 'The scheme must start with wire');
    }
    if (Buffer.byteLength(redirect) > MAX_REDIRECT_BYTES) {
      throw refuse(400, 'url-too-long', 'The redirect is too long');
    }
  }
  return { success, error };
}

function redirect(template: string, values: Record<string, string>): Reply {
  const location = template.replace(/(?:\$|%24)(cookie|userid|label)/g, (whole, name: string) =>
    values[name] === undefined ? whole : encodeURIComponent(values[name]),
  );
  return { status: 303, headers: { location } };
}

const html = (body: string): Reply => ({ status: 200, headers: PAGE_HEADERS, body });

/** Wire's side of SAML. A login form stands in for the round trip to the SAML provider. */
export function singleSignOnRoutes({ users, settings }: WireState, sessions: Sessions): Routes {
  const pending = new Map<string, { redirects: Redirects; label: string | null }>();
  const demoUser = users.find((user) => user.singleSignOn);
  const form = (id: string, failed?: boolean) =>
    html(loginPage(`/sso/finalize-login/${id}`, demoUser, failed));

  function check(request: Request, code: string): Redirects {
    if (code.toLowerCase() !== settings.ssoCode) throw refuse(404, 'not-found', 'No such IdP');
    return redirectsOf(request);
  }

  return {
    'GET /sso/settings': () => json(200, { default_sso_code: settings.ssoCode }),
    'HEAD /sso/initiate-login/:code': (request, code) => {
      check(request, code);
      return { status: 200 };
    },
    'GET /sso/initiate-login/:code': (request, code) => {
      const id = randomUUID();
      const takesLabel = Math.max(...settings.apiVersions) >= FIRST_VERSION_WITH_LABEL;
      const label = takesLabel ? request.url.searchParams.get('label') : null;
      pending.set(id, { redirects: check(request, code), label });
      return form(id);
    },
    'POST /sso/finalize-login/:id': (request, id) => {
      if (!pending.has(id)) throw refuse(404, 'not-found', 'No such login request');
      const fields = new URLSearchParams(request.body);
      const user = fields.has('cancel') ? undefined : userOfForm(fields, users);
      if (!user && !fields.has('cancel')) return form(id, true);
      const { redirects, label } = pending.get(id) ?? {};
      pending.delete(id);
      if (!redirects) return html(messagePage('Nowhere to go', 'The app gave no redirect.'));
      if (!user?.singleSignOn) return redirect(redirects.error, { label: 'forbidden' });
      const cookie = sessions.newCookie(user, true, label);
      return redirect(redirects.success, { cookie, userid: user.id });
    },
  };
}
