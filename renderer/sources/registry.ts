import type { QueryKind, SettingsOf, SourceKind } from '../../shared/sources/schema.ts';
import { DatawaveItem } from './datawave/item.tsx';
import { Plaintext } from './federator/plaintext.tsx';
import { PalisadeItem } from './palisade/item.tsx';
import type { QueryViews, SourceViews } from './views.ts';

type ViewsOf<Kind extends SourceKind> = Kind extends QueryKind
  ? QueryViews<SettingsOf<Kind>>
  : SourceViews;

export const sourceViews: { [Kind in SourceKind]: ViewsOf<Kind> } = {
  federator: { Settings: Plaintext },
  palisade: { Item: PalisadeItem },
  datawave: { Item: DatawaveItem },
};
