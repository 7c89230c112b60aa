import type { Confirmation } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import type { AcmeAccountView } from '../../../shared/model/acme.ts';
import { type AcmeSettings, emailField } from '../../../shared/profile/enrollment.ts';
import type { Reply } from '../../platform/network/reply.ts';
import type { EnrollmentContext } from '../enrollment.ts';
import { generateKey } from '../x509/keys.ts';
import { askForBinding, bindingRefused } from './binding.ts';
import { type AccountRequest, AcmeClient } from './client.ts';
import { accountSchema } from './messages.ts';
import { AcmeRefusal, isRefusal } from './problems.ts';
import { signerFor, signJws } from './signer.ts';
import { digestOf } from './state.ts';

const MAX_CONTACTS = 10;

interface OpenAccount {
  client: AcmeClient;
  url: string;
}

/**
 * A profile's account with one CA (RFC 8555, section 7.3). Only the account key is stored, in the
 * vault and keyed by the directory URL. Everything else is fetched from the CA.
 */
export class AcmeAccount {
  private readonly keyName: string;
  /** Holds the new key during a rollover, so that a crash midway cannot lose the account. */
  private readonly nextKeyName: string;
  private readonly host: string;

  constructor(
    private readonly settings: AcmeSettings,
    private readonly context: EnrollmentContext,
  ) {
    this.keyName = `acme-account/${digestOf(settings.directory)}`;
    this.nextKeyName = `${this.keyName}/next`;
    this.host = new URL(settings.directory).host;
  }

  /** Returns undefined if there is no account. Throws `acme.account-closed` if the CA closed it. */
  async find(): Promise<OpenAccount | undefined> {
    const { secrets } = this.context;
    const current = await this.lookUp(await secrets.get(this.keyName));
    if (current) return current;
    const nextKey = await secrets.get(this.nextKeyName);
    const next = await this.lookUp(nextKey);
    if (next && nextKey) await this.commitKey(nextKey);
    return next;
  }

  async open(): Promise<OpenAccount> {
    const found = await this.find().catch(async (error: unknown) => {
      const failure = Failure.from(error);
      if (failure.code !== 'acme.account-closed') throw failure;
      const prompt = { title: 'Open a new account?', accept: 'Open a new account' };
      await this.agree({ ...prompt, lines: [failure.message] }, failure);
      return undefined;
    });
    return found ?? this.register();
  }

  view(): Promise<AcmeAccountView> {
    return this.viewAfter(({ client, url }) => client.post(url));
  }

  setContacts(addresses: string[]): Promise<AcmeAccountView> {
    const contact = contactsOf(addresses);
    return this.viewAfter(({ client, url }) => client.post(url, { contact }));
  }

  async rollKey(): Promise<AcmeAccountView> {
    const { client, url: account } = await this.require();
    const url = client.directory.keyChange;
    if (!url) {
      throw new Failure('enrollment.unsupported', `${this.host} cannot change an account's key.`);
    }
    const nextKey = await generateKey('P-256');
    await this.context.secrets.set(this.nextKeyName, nextKey);
    const { key, alg, jwk } = await signerFor(nextKey);
    const consent = await signJws(key, { alg, jwk, url }, { account, oldKey: client.signer.jwk });
    await client.postOnce(url, consent);
    await this.commitKey(nextKey);
    return this.view();
  }

  async deactivate(): Promise<AcmeAccountView> {
    const view = await this.viewAfter(({ client, url }) =>
      client.postOnce(url, { status: 'deactivated' }),
    );
    await this.context.secrets.delete(this.keyName);
    await this.context.secrets.delete(this.nextKeyName);
    return view;
  }

  async require(): Promise<OpenAccount> {
    const found = await this.find();
    if (found) return found;
    throw new Failure('acme.no-account', `This profile has no account with ${this.host}.`);
  }

  private async viewAfter(
    send: (account: OpenAccount) => Promise<Reply>,
  ): Promise<AcmeAccountView> {
    const account = await this.require();
    const { status, contact } = (await send(account)).json(accountSchema);
    const contacts = contact.map((each) => each.replace(/^mailto:/, ''));
    return { url: account.url, status, contacts, thumbprint: account.client.signer.thumbprint };
  }

  private async lookUp(key: string | undefined): Promise<OpenAccount | undefined> {
    if (key === undefined) return undefined;
    const client = await this.connect(key);
    try {
      return { client, url: await client.openAccount({ onlyReturnExisting: true }) };
    } catch (error) {
      if (isRefusal(error, 'accountDoesNotExist')) return undefined;
      if (!isRefusal(error, 'unauthorized')) throw error;
      throw new Failure('acme.account-closed', `${this.host} has closed this profile's account.`, {
        details: Failure.from(error).details,
      });
    }
  }

  private async register(): Promise<OpenAccount> {
    const { dialogue, secrets, signIn, log } = this.context;
    const contact = contactsOf(signIn.email ? [signIn.email] : (this.settings.contacts ?? []));
    const key = await generateKey('P-256');
    const client = await this.connect(key);
    const { termsOfService, externalAccountRequired } = client.directory.meta ?? {};
    if (termsOfService) await this.agreeToTerms(termsOfService);
    const request: AccountRequest = {
      ...(termsOfService && { termsOfServiceAgreed: true }),
      ...(contact.length > 0 && { contact }),
    };
    const withBinding = async () => {
      const externalAccountBinding = await askForBinding(client, dialogue);
      return client
        .openAccount({ ...request, externalAccountBinding })
        .catch(rethrowAsBindingRefused);
    };

    // Store the key first: a binding may be single-use, and is spent even if the response is lost.
    await secrets.set(this.keyName, key);
    const url = externalAccountRequired
      ? await withBinding()
      : await client.openAccount(request).catch((error: unknown) => {
          if (isRefusal(error, 'externalAccountRequired')) return withBinding();
          throw error;
        });
    log('ACME account opened', { url });
    return { client, url };
  }

  private agreeToTerms(terms: string): Promise<void> {
    return this.agree(
      {
        title: `Agree to the terms of ${this.host}?`,
        lines: ['This certificate authority requires you to agree to its terms:', terms],
        accept: 'Agree to the terms',
      },
      new Failure('acme.terms', `${this.host} needs your agreement to its terms.`),
    );
  }

  private async agree(prompt: Confirmation, unattended: Failure): Promise<void> {
    if (!this.context.attended) throw unattended;
    await this.context.dialogue.confirm(prompt);
  }

  private async commitKey(key: string): Promise<void> {
    await this.context.secrets.set(this.keyName, key);
    await this.context.secrets.delete(this.nextKeyName);
  }

  private connect(key: string): Promise<AcmeClient> {
    const { network, dialogue } = this.context;
    return AcmeClient.connect(network, this.settings.directory, key, dialogue.signal);
  }
}

function contactsOf(addresses: string[]): string[] {
  if (addresses.length > MAX_CONTACTS) {
    throw new Failure('usage', `An account has at most ${MAX_CONTACTS} contacts.`);
  }
  return addresses.map((address) => {
    const { data } = emailField.safeParse(address);
    if (data) return `mailto:${data}`;
    throw new Failure('usage', `"${address.slice(0, 300)}" is not an email address.`);
  });
}

function rethrowAsBindingRefused(thrown: unknown): never {
  const isRefused = thrown instanceof AcmeRefusal && thrown.code === 'ca.refused';
  throw isRefused && !thrown.type?.endsWith('Contact') ? bindingRefused(thrown) : thrown;
}
