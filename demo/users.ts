export const DOMAIN = 'rivers.example';
export const ORGANISATION = 'Rivers Agency';
export const TEAM = '5d0b7c1e-8a44-4f6b-b1d2-93c6e07a5f18';

/** One person, as both Wire and the identity provider know them. */
export interface User {
  id: string;
  name: string;
  email: string;
  /** The password at the identity provider, and at Wire unless the user has single sign-on. */
  password: string;
  handle?: string;
  team?: string;
  /** Provisioned by SCIM: Wire holds no password, so the only way in is SAML. */
  singleSignOn?: boolean;
  /** An external partner of the team. Wire does not allow partners to search. */
  partner?: boolean;
  status?: 'suspended' | 'pending-activation';
}

/** Fresh objects each time, so that a test may change them. */
export function sampleUsers() {
  const user = (id: string, name: string, login: string, rest: Partial<User>): User => ({
    id,
    name,
    email: `${login}@${DOMAIN}`,
    password: 'river-demo',
    ...rest,
  });
  return {
    mira: user('7c1e5a90-3b2f-4d68-9fbe-f0a1c4d27e35', 'Mira Kovač', 'mira', {
      handle: 'mira_k',
      team: TEAM,
    }),
    tom: user('2f9d41b6-60c7-4e0a-8d35-7be2a9c01f44', 'Tom Okafor', 'tom', {
      handle: 'tom_o',
      team: TEAM,
    }),
    singleSignOn: user('c84a7e02-1d9b-4c53-a6f0-5e38b2d7941a', 'Sana Whitlock', 'sana', {
      handle: 'sana_w',
      team: TEAM,
      singleSignOn: true,
    }),
    noHandle: user('91b3f5d8-7a26-4b1c-9e47-0c6d8f2a35be', 'Noel Harker', 'noel', { team: TEAM }),
    noTeam: user('e5072c4f-b981-4a3d-8c62-d14f7a90b6e3', 'Nia Tomos', 'nia', { handle: 'nia_t' }),
  };
}
