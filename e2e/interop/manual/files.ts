import { writePkcs12 } from '../../../electron/identity/x509/write.ts';

/** Writes the files that the manual's examples name, which an administrator would supply. */
export async function writeExampleFiles({ org, write }) {
  const identity = await org.issueIdentity();
  const { password } = org.users.mira;
  const chain = identity.chain.join('\n');
  const store = await writePkcs12(identity, password, false);
  const files = {
    'rivers.json': JSON.stringify(org.profile),
    'rivers-root.pem': org.authority.root,
    'root.pem': org.authority.root,
    'store-root.pem': org.authority.root,
    'server.pem': chain,
    'mira.crt': chain,
    'mira.key': identity.key,
    'mira.p12': store,
    'server.p12': store,
    'federator.p12': store,
    'consumer.pem': `${identity.key}\n${chain}`,
    'password.txt': password,
  };
  for (const [name, content] of Object.entries(files)) write(name, content);
}
