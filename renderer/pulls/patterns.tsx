import type { ComponentProps } from 'react';
import { escapeControls } from '../../shared/text/format.ts';
import { TextField } from '../ui/fields.tsx';

/** One pattern a line, since file names contain spaces, commas and semicolons. */
export function PatternsField(props: ComponentProps<typeof TextField>) {
  return <TextField {...props} multiline spellCheck="false" />;
}

export function parsePatterns(text: string): string[] {
  return text
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean);
}

/** "Only *.csv · Leaving out draft-*", or empty if there are no patterns. */
export function describePatterns({
  include = [],
  exclude = [],
}: {
  include?: string[];
  exclude?: string[];
}): string {
  const parts = [
    include.length > 0 && `Only ${include.join(', ')}`,
    exclude.length > 0 && `Leaving out ${exclude.join(', ')}`,
  ];
  return escapeControls(parts.filter(Boolean).join(' · '));
}
