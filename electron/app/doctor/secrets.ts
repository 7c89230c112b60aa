import { unescape } from 'node:querystring';
import * as z from 'zod';
import type { FailureData } from '../../../shared/failure.ts';
import { HIDDEN, redact } from '../../platform/log.ts';
import { proxyFromEnvironment } from '../../platform/network/proxy.ts';
import type { App } from '../app.ts';

/** Redacting anything shorter would only garble the text. */
const MIN_SECRET_LENGTH = 4;

/** Records each secret that the check uses, to redact it if a server echoes it in an error. */
export class SecretRedactor {
  private readonly secrets = new Set<string>();

  /** Wraps the app so that vault reads and proxy passwords are recorded. */
  watch(app: App): App {
    const { vault, proxyFor = proxyFromEnvironment } = app;
    return {
      ...app,
      vault: {
        kind: vault.kind,
        check: () => vault.check(),
        names: () => vault.names(),
        delete: (name) => vault.delete(name),
        set: (name, secret) => vault.set(name, secret),
        get: async (name) => {
          const secret = await vault.get(name);
          if (secret) this.note(secret, ...fieldsOf(secret));
          return secret;
        },
      },
      proxyFor: async (target) => {
        const proxy = await proxyFor(target);
        if (proxy) this.note(unescape(proxy.password));
        return proxy;
      },
    };
  }

  removeFrom({ message, next, details, ...rest }: FailureData): FailureData {
    const clean = { ...rest, message: this.hide(message), next: this.hide(next) };
    return details === undefined ? clean : { ...clean, details: this.hide(details) };
  }

  hide(text: string): string {
    const longestFirst = [...this.secrets].sort((a, b) => b.length - a.length);
    return redact(longestFirst.reduce((rest, secret) => rest.replaceAll(secret, HIDDEN), text));
  }

  private note(...secrets: string[]): void {
    for (const secret of secrets.filter(({ length }) => length >= MIN_SECRET_LENGTH)) {
      const inForm = new URLSearchParams({ '': secret }).toString().slice(1);
      this.secrets.add(secret).add(inForm);
    }
  }
}

/** A destination's credentials are stored together as JSON, so each field is redacted too. */
function fieldsOf(secret: string): string[] {
  try {
    return Object.values(z.record(z.string(), z.string()).parse(JSON.parse(secret)));
  } catch {
    return [];
  }
}
