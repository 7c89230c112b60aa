import type { Dialogue } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import type { LoginRequest } from '../oidc/login.ts';
import type { Provisioner } from './api.ts';

/** Returns the provisioner that the profile names, or the only one, or else the user's choice. */
export async function chooseProvisioner(
  offered: Provisioner[],
  named: string | undefined,
  dialogue: Dialogue,
): Promise<Provisioner> {
  const names = offered.map(({ name }) => name);
  const wanted = named ?? (names.length > 1 ? await ask(names, dialogue) : names[0]);
  const chosen = offered.find(({ name }) => name === wanted);
  if (chosen) return chosen;
  const which = wanted === undefined ? '' : ` named "${wanted}"`;
  throw new Failure('step-ca.no-login', `The certificate authority has no OIDC login${which}.`, {
    details: `Its OIDC provisioners: ${names.join(', ') || 'none'}`,
  });
}

async function ask(names: string[], dialogue: Dialogue): Promise<string> {
  const choices = names.map((name) => ({ value: name, label: name }));
  const { provisioner } = await dialogue.ask({
    title: 'How do you sign in?',
    fields: [{ id: 'provisioner', label: 'Login', choices, flag: '--provisioner' }],
    accept: 'Continue',
  });
  return provisioner;
}

/** Builds the same login request as the `step` CLI, which the OIDC client was registered for. */
export function loginFor(provisioner: Provisioner): LoginRequest {
  const { configurationEndpoint, clientID, clientSecret, tenantID, listenAddress, scopes } =
    provisioner;
  const parameters = (provisioner.authParams ?? []).map((each): [string, string] => {
    const [name = '', ...value] = each.split('=');
    return [name, value.join('=')];
  });
  const [, host, port = 0] = /^(.*):(\d+)$/.exec(listenAddress ?? '') ?? [];
  return {
    // step-ca takes the issuer from this configuration too, whatever its address.
    provider: { url: configurationEndpoint, tenantId: tenantID ?? undefined },
    clientId: clientID,
    clientSecret: clientSecret ?? undefined,
    scopes: scopes ?? undefined,
    parameters,
    redirect: { asLocalhost: host === 'localhost', port: Number(port), path: '' },
    silent: false,
  };
}
