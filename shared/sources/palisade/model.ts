import type { Notice } from '../../model/receipt.ts';

/** Parses a context entry typed as `key=value`. */
export function contextEntry(typed: string): [key: string, value: string] {
  const [key = '', ...value] = typed.split('=');
  return [key, value.join('=').trim()];
}

export interface ResourceView {
  id: string;
  /** The Java class of its records. */
  type: string;
  mediaType: string;
}

export interface ResourceList {
  resources: ResourceView[];
  notices: Notice[];
}

export interface ResourcePreview {
  /** Avro is shown as rows, and anything else as text or hex. */
  content: { kind: 'rows'; columns: string[]; rows: string[][] } | { kind: 'text'; text: string };
  truncated: boolean;
}
