import { Ellipsis, Eye, FolderInput } from 'lucide-react';
import { useState } from 'react';
import { describeTally, type ProductView } from '../../../shared/model/pull.ts';
import { useAction } from '../../bridge/use-action.ts';
import { ChooseDestinationSheet } from '../../destinations/choose-destination.tsx';
import { DestinationName } from '../../destinations/names.tsx';
import { useOpenDestination } from '../../destinations/use-open-destination.tsx';
import { ActionFeedback } from '../../prompts/prompt.tsx';
import { OutcomeTag, productIcons, SeeWhy } from '../../pulls/outcome.tsx';
import { Progress } from '../../pulls/progress.tsx';
import { useRunningPulls } from '../../shell/context.ts';
import { Button } from '../../ui/button.tsx';
import { Tag } from '../../ui/feedback.tsx';
import { Switch } from '../../ui/fields.tsx';
import { Item } from '../../ui/layout.tsx';
import { Menu, MenuItem } from '../../ui/overlays.tsx';
import { ago, useNow } from '../../ui/time.ts';
import { PreviewSheet } from './preview.tsx';

interface Props {
  product: ProductView;
  options: { purpose?: string; shortWait: boolean };
}

export function Product({ product, options }: Props) {
  const { id, name, kind, labels, keepUpToDate } = product;
  const [sheet, setSheet] = useState<'preview' | 'destination'>();
  const close = () => setSheet(undefined);
  const opener = useOpenDestination(product.destination ?? '', { product: id });
  const action = useAction();
  const pull = useRunningPulls().find(({ products, failure }) => !failure && products.includes(id));
  const progress = pull?.progress?.products.find((each) => each.id === id);

  const keep = (on: boolean) =>
    action.run('products.keepUpToDate', { product: id, on, purpose: options.purpose });
  return (
    <Item
      icon={productIcons[kind]}
      title={name}
      tag={labels.map((label, index) => (
        <Tag key={index}>
          {label.name}: {label.value}
        </Tag>
      ))}
      subtitle={<Summary product={product} pulling={pull !== undefined} />}
      actions={
        <>
          <div className="keep small">
            <Switch
              isSelected={keepUpToDate}
              isDisabled={pull?.following === false}
              onChange={keep}
            >
              Keep up to date
            </Switch>
          </div>
          <Button
            isDisabled={keepUpToDate || pull !== undefined}
            onPress={() => action.run('pulls.start', { products: [id], ...options })}
          >
            Pull
          </Button>
          <Menu button={<Button look="quiet" icon={Ellipsis} aria-label={`More for ${name}`} />}>
            <MenuItem icon={Eye} onAction={() => setSheet('preview')}>
              Preview
            </MenuItem>
            <MenuItem icon={FolderInput} onAction={() => setSheet('destination')}>
              Choose where it goes…
            </MenuItem>
            {product.destination && (
              <MenuItem icon={opener.icon} onAction={opener.show}>
                {opener.label}
              </MenuItem>
            )}
          </Menu>
        </>
      }
    >
      {pull && progress && <Progress pull={pull} product={progress} withLink />}
      <ActionFeedback action={action} />
      {sheet === 'preview' && <PreviewSheet product={product} onClose={close} />}
      {sheet === 'destination' && <ChooseDestinationSheet product={product} onClose={close} />}
      {opener.sheet}
    </Item>
  );
}

function Summary({ product, pulling }: { product: ProductView; pulling: boolean }) {
  const { kind, destination, lastPull, keepUpToDate, schedule, purpose } = product;
  const now = useNow();
  const facts = [kind === 'files' ? 'Files' : 'Records', keepUpToDate && schedule];
  return (
    <>
      <p className="clip">
        {facts.filter(Boolean).join(' · ')}
        {destination && (
          <>
            {' '}
            · to <DestinationName address={destination} short />
          </>
        )}
        {!lastPull && !pulling && ' · not pulled yet'}
      </p>
      {purpose && (
        <p className="clip" title={purpose}>
          Purpose: <bdi>{purpose}</bdi>
        </p>
      )}
      {lastPull && !pulling && (
        <p className="row wrap last-pull">
          <OutcomeTag report={lastPull} />
          <span>
            {describeTally(lastPull)}, {ago(lastPull.endedAt, now)}
          </span>
          {(lastPull.failure ?? lastPull.notices[0]) && <SeeWhy />}
        </p>
      )}
    </>
  );
}
