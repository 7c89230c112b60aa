import { Ellipsis, Eye, FolderInput, RefreshCw } from 'lucide-react';
import { useState } from 'react';
import { describeTally, type ProductView } from '../../../shared/model/pull.ts';
import { useAction } from '../../bridge/use-action.ts';
import { ChooseDestinationSheet } from '../../destinations/choose-destination.tsx';
import { DestinationName } from '../../destinations/names.tsx';
import { useOpenDestination } from '../../destinations/use-open-destination.tsx';
import { ActionFeedback } from '../../prompts/prompt.tsx';
import { toRequest, usePullOptions } from '../../pulls/options.tsx';
import { OutcomeTag, productIcons, SeeWhy } from '../../pulls/outcome.tsx';
import { describePatterns } from '../../pulls/patterns.tsx';
import { Progress } from '../../pulls/progress.tsx';
import { useRunningPulls } from '../../shell/context.ts';
import { Button } from '../../ui/button.tsx';
import { Tag } from '../../ui/feedback.tsx';
import { Switch } from '../../ui/fields.tsx';
import { Item } from '../../ui/layout.tsx';
import { Menu, MenuItem } from '../../ui/overlays.tsx';
import { ago, useNow } from '../../ui/time.ts';
import { ExploreButton } from '../explore/explore-button.tsx';
import { PreviewSheet } from './preview.tsx';
import { describeRechecks, RecheckScheduleSheet } from './recheck-schedule.tsx';
import { useStartPull } from './use-start-pull.tsx';

export function Product({ product }: { product: ProductView }) {
  const { id, name, kind, labels, keepUpToDate } = product;
  const [sheet, setSheet] = useState<'preview' | 'destination' | 'recheck'>();
  const close = () => setSheet(undefined);
  const opener = useOpenDestination(product.destination ?? '', { product: id });
  const action = useAction();
  const pull = useRunningPulls().find(({ products, failure }) => !failure && products.includes(id));
  const progress = pull?.progress?.products.find((each) => each.id === id);

  const [options] = usePullOptions();
  const starter = useStartPull(action);

  function keep(on: boolean) {
    const noPatterns = kind === 'records' && { include: '', exclude: '' };
    const request = { ...toRequest({ ...options, ...noPatterns }), dryRun: options.dryRun };
    action.run('products.keepUpToDate', { product: id, on, ...request });
  }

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
          {product.lastPull && (
            <ExploreButton report={product.lastPull} destination={product.lastPull.destination} />
          )}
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
            onPress={() => starter.start([id])}
          >
            {starter.label}
          </Button>
          <Menu button={<Button look="quiet" icon={Ellipsis} aria-label={`More for ${name}`} />}>
            <MenuItem icon={Eye} onAction={() => setSheet('preview')}>
              Preview
            </MenuItem>
            <MenuItem icon={FolderInput} onAction={() => setSheet('destination')}>
              Choose where it goes…
            </MenuItem>
            {keepUpToDate && (
              <MenuItem icon={RefreshCw} onAction={() => setSheet('recheck')}>
                Recheck on a schedule…
              </MenuItem>
            )}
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
      {sheet === 'recheck' && <RecheckScheduleSheet product={product} onClose={close} />}
      {opener.sheet}
      {starter.sheet}
    </Item>
  );
}

function Summary({ product, pulling }: { product: ProductView; pulling: boolean }) {
  const { kind, destination, lastPull, keepUpToDate, schedule, purpose } = product;
  const now = useNow();
  const patterns = describePatterns(product);
  const rechecks = describeRechecks(product, now);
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
      {patterns && (
        <p className="clip" title={patterns}>
          {patterns}
        </p>
      )}
      {rechecks && <p>{rechecks}</p>}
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
