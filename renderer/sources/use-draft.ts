import { useState } from 'react';

export function useDraft<Draft>(blank: Draft | (() => Draft)) {
  const [draft, setDraft] = useState(blank);
  return { draft, change: (change: Partial<Draft>) => setDraft((old) => ({ ...old, ...change })) };
}
