import type { Action } from './bucket.ts';

const ACTION_TEXT: Record<Action, string> = {
  list: 'list',
  read: 'read from',
  write: 'write to',
  delete: 'delete files in',
  abort: 'clear an unfinished upload from',
};

/** What a request was for. */
export interface Purpose {
  action: Action;
  permission: string;
  /** What else may be wrong, apart from that permission. */
  advice?: string;
}

/**
 * Explains a denial. Amazon names the permission and the kind of policy, though only to callers in
 * the bucket's own organisation.
 */
export function explainDenial(
  address: string,
  reason: string,
  { action, permission, advice }: Purpose,
): { message: string; next?: string } {
  const named = /not authorized to perform: ([\w-]+:\w+)/.exec(reason)?.[1];
  // The reason follows the object's name, which may say anything.
  const [, denying, lacking] =
    /^.*(?:with an explicit deny in (an? [\w -]+? (?:policy|boundary))|because no ([\w -]+?) allows)/s.exec(
      reason,
    ) ?? [];
  const isKey = named?.startsWith('kms:');
  const deed = isKey ? `use the KMS key of ${address}` : `${ACTION_TEXT[action]} ${address}`;
  const needed = named ?? permission;
  const withAdvice = (next: string) => (advice && !isKey ? `${next} ${advice}` : next);
  if (denying) {
    return {
      message: `These credentials may not ${deed}: ${denying} explicitly denies ${needed}.`,
      next: withAdvice('Ask its owner what that policy demands. No added permission overrides it.'),
    };
  }
  const where =
    lacking && lacking !== 'identity-based policy' ? `, which no ${lacking} allows` : '';
  const message = `These credentials may not ${deed}. That needs ${needed}${where}.`;
  if (isKey) return { message, next: 'Ask for kms:GenerateDataKey and kms:Decrypt on that key.' };
  return { message, next: advice && !lacking ? withAdvice('Check the permissions.') : undefined };
}
