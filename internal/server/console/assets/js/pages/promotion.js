// @ts-check
import { post, readPromotion } from '../lib/api.js';
import { count, percent, reason } from '../lib/format.js';
import { isZero, money, wholeMoney } from '../lib/money.js';
import { link } from '../lib/route.js';
import { useSession } from '../lib/session.js';
import { html } from '../lib/view.js';
import { SideEffects, TrialNote } from '../parts/audience.js';
import { Card, CodeLink, Facts, Figure, Heading, Icon, Note, PromotionLink } from '../parts/basics.js';
import { Change } from '../parts/confirm.js';
import { Funnel, Refusals } from '../parts/funnel.js';
import { Limits, State } from '../parts/limits.js';
import { PauseButton, PauseNotes } from '../parts/pauses.js';
import { Redemptions } from '../parts/redemptions.js';
import { Empty, Loaded, Stored } from '../parts/states.js';
import { Table } from '../parts/table.js';

/** @type {Column<Api<'AnalyticsLoss'>>[]} */
const lossColumns = [
  { title: 'Why', cell: (loss) => html`${reason(loss.reason)}<small>${loss.winner && html`against <${PromotionLink} id=${loss.winner} />`}</small>` },
  { title: 'Orders', kind: 'number', cell: (loss) => count(loss.orders) },
  { title: 'Carts', kind: 'number', cell: (loss) => count(loss.quotes) },
];

/**
 * One promotion, out of what the promotions page has loaded.
 * @param {{id: string, rules: Load<unknown>, results: Load<{funnel: Api<'Funnel'>}>, rows?: PromotionRow[], range: Period, currency: string, controls: Shown}} props
 */
export function Promotion({ id, rules, results, rows, range, currency, controls }) {
  const { may } = useSession();
  const row = rows?.find(({ promotion }) => promotion === id);
  const outcome = ({ funnel }) => {
    const [steps, refusals] = [funnel.by_promotion, funnel.refusals].map((list) => (list ?? []).filter(({ promotion }) => promotion === id));
    return html`
      <${Card}><${Sums} row=${row} currency=${currency} /><//>
      ${funnel.warning && html`<${Note} tone="warn">${funnel.warning}<//>`}
      <div class="columns top">
        <div class="stack">
          <${Redemptions} promotion=${id} range=${range} />
          ${steps.length > 0 && html`<${Funnel} rows=${steps} />`}
          ${refusals.length > 0 && html`<${Refusals} rows=${refusals} />`}
        </div>
        <${Card} title="Where it lost" about="It matched, but did not apply.">
          <${Table} label="Losses" columns=${lossColumns} rows=${row.results?.losses ?? []} empty=${html`<p class="muted">It never lost.</p>`} />
        <//>
      </div>`;
  };
  const body = () => (!row ? html`<${Card}><${Empty} icon="search" title="No such promotion">It is not live, and no cart met it in this period.<//><//>` : html`
    <${About} row=${row} />
    <div class="row between"><h2 class="subject">Results for ${range.name}</h2><div class="row">${controls}</div></div>
    <${Stored}><${Loaded} from=${results} height=${400}>${outcome}<//><//>`);
  return html`
    <${Heading} back=${{ page: 'promotions', title: 'Promotions' }} title=${html`${row?.name || id} ${row && html`<${State} state=${row.state} />`}`}>
      ${row?.sentence && may('editor') && html`
        ${!['ended', 'switched off'].includes(row.state) && html`<${PauseButton} target=${{ kind: 'promotion', id }} /><${End} row=${row} />`}
        <a class="button" href=${link('edit', { copy: id })}><${Icon} name="copy" />Copy</a>
        <a class="button primary" href=${link('edit', { id })}><${Icon} name="pencil" />Edit</a>`}
    <//>
    <${TrialNote} />
    <${Loaded} from=${rules} height=${500}>${body}<//>`;
}

/** @param {{row: PromotionRow}} props */
function About({ row }) {
  const { status } = useSession();
  const { promotion: id, campaign, codes = [], code_batch: batch } = row;
  const targets = [{ kind: 'promotion', id }, { kind: 'campaign', id: campaign }, ...codes.map((code) => ({ kind: 'code', id: code }))];
  const hasLimits = row.use_limit != null || row.budgets.length > 0;
  return html`
    <${PauseNotes} targets=${targets} canResume=${({ kind }) => kind !== 'promotion'} />
    <${Card}>
      <p class="sentence">${row.sentence ?? (status.canary ? 'The stable version does not have it.' : 'It is no longer in the rules.')}</p>
      <${Facts} isWide of=${[
        ['Id', html`<code>${id}</code>`], ['Campaign', campaign],
        ['Codes', codes.length > 0 && html`<span class="row">${codes.map((code) => html`<${CodeLink} id=${code} />`)}</span>`],
        ['Batch of codes', batch && html`<a href=${link('codes')}>${batch}</a>`],
        [row.resets ? `Uses (${row.resets})` : 'Uses', row.uses !== undefined && count(row.uses)], ['Left', hasLimits && html`<${Limits} promotion=${row} />`],
      ]} />
    <//>`;
}

/**
 * One that has begun gets its end date, and one that has not is switched off. Either stays in the rules, where it can be revived.
 * @param {{row: PromotionRow}} props
 */
function End({ row }) {
  const { version } = useSession().status.stable;
  const [id, name] = [row.promotion, row.name || row.promotion];
  const isAhead = new Date(row.starts) > new Date();
  const body = async () => {
    const { promotion } = await readPromotion(version, id);
    const ending = isAhead ? { enabled: false } : { ends: new Date().toISOString().replace(/\.\d+/, '') };
    const { draft } = await post('drafts/edit', { rules: { version }, replaces: id, promotion: { ...promotion, ...ending } });
    return { rules: { draft }, base: version, on_stale: 'merge' };
  };
  return html`
    <${Change} label="End" icon="circle-stop" tone="danger" title=${`End ${name}?`} verb="End it" why=${`End ${name}`} path="deployments" body=${body} done=${`${name} has ended.`}
      about=${isAhead ? 'It is switched off, and will not begin.' : 'It stops for every shopper now, and booked orders keep their prices. To stop it only for a while, pause it.'}>
      <${SideEffects} percent=${100} />
    <//>`;
}

/** @param {{row: PromotionRow, currency: string}} props */
function Sums({ row: { sums: known, results }, currency }) {
  /** @type {Partial<typeof known>} */
  const sums = known ?? {};
  return html`
    <div class="figures">
      <${Figure} label="Orders won" value=${count(results?.order_wins ?? 0)}>${count(results?.order_losses ?? 0)} lost<//>
      <${Figure} label="Discount cost" value=${wholeMoney(sums.discount_cost, currency)}>
        ${isZero(sums.gift_cost) ? sums.average_discount && `${money(sums.average_discount, currency)} on average` : `and ${wholeMoney(sums.gift_cost, currency)} of gifts`}
      <//>
      <${Figure} label="Order value" value=${money(sums.order_value_with, currency)}>${sums.order_value_without && `${money(sums.order_value_without, currency)} without it`}<//>
      <${Figure} label="Margin" value=${percent(sums.margin_percent)}>${sums.margin && `${wholeMoney(sums.margin, currency)} on its orders`}<//>
    </div>`;
}
