/** Where secrets live. A vault that cannot be opened throws; it never looks empty. */
export interface Vault {
  readonly kind: 'keychain' | 'file' | 'memory';
  /** Throws unless secrets can be stored now. Call it before work whose result must be kept. */
  check(): Promise<void>;
  get(name: string): Promise<string | undefined>;
  /** Replaces the secret atomically: a crash leaves either the old one or the new. */
  set(name: string, secret: string): Promise<void>;
  delete(name: string): Promise<void>;
  names(): Promise<string[]>;
}

/** A view of `vault` that prefixes every name with its owner, such as a profile. */
export function scopedVault(vault: Vault, owner: string): Vault {
  const prefix = `${owner}/`;
  return {
    kind: vault.kind,
    check: () => vault.check(),
    get: (name) => vault.get(prefix + name),
    set: (name, secret) => vault.set(prefix + name, secret),
    delete: (name) => vault.delete(prefix + name),
    names: async () =>
      (await vault.names())
        .filter((name) => name.startsWith(prefix))
        .map((name) => name.slice(prefix.length)),
  };
}

/** An in-memory vault, as the demo uses. Its secrets are lost when the process exits. */
export function memoryVault(): Vault {
  const secrets = new Map<string, string>();
  return {
    kind: 'memory',
    check: () => Promise.resolve(),
    get: (name) => Promise.resolve(secrets.get(name)),
    set: (name, secret) => Promise.resolve(void secrets.set(name, secret)),
    delete: (name) => Promise.resolve(void secrets.delete(name)),
    names: () => Promise.resolve([...secrets.keys()]),
  };
}
