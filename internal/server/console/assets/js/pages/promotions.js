// @ts-check
import { get } from '../lib/api.js';
import { dayIn, formatDay } from '../lib/days.js';
import { count, percent, plural, sentence } from '../lib/format.js';
import { useLoad } from '../lib/load.js';
import { money, sum, wholeMoney } from '../lib/money.js';
import { link } from '../lib/route.js';
import { useSession } from '../lib/session.js';
import { html, useMemo, useState } from '../lib/view.js';
import { TrialNote } from '../parts/audience.js';
import { Bar, Card, Export, Heading, Icon, Note, PromotionLink, Select } from '../parts/basics.js';
import { Funnel, Refusals } from '../parts/funnel.js';
import { Limits, State } from '../parts/limits.js';
import { PauseButton, Paused, pauseOf } from '../parts/pauses.js';
import { RangeSwitch, everything, rangeOf, spanOf, useCurrency } from '../parts/range.js';
import { Empty, Failure, Loaded, Stored } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { Promotion } from './promotion.js';

/** @param {Period} range @param {AbortSignal} signal */
async function loadResults(range, signal) {
  const span = spanOf(range);
  const [list, performance, campaigns, funnel] = await Promise.all([
    get('promotions', span, signal),
    get('performance', { ...span, by: 'promotion', limit: 10000 }, signal),
    get('performance', { ...span, by: 'campaign' }, signal),
    get('funnel', span, signal),
  ]);
  return { list, performance: performance.rows, campaigns: campaigns.rows, funnel };
}

/**
 * The rules say at once what a change has done. ClickHouse, which follows them, only adds what is used up.
 * @param {PromotionRow} promotionRow @param {Api<'Status'>} status
 */
function stateOf({ id, campaign, enabled, starts, ends, state: stored }, status) {
  const now = new Date(status.now);
  if (!enabled) return 'switched off';
  if (new Date(ends) <= now) return 'ended';
  if (pauseOf(status, { kind: 'promotion', id }) ?? pauseOf(status, { kind: 'campaign', id: campaign })) return 'paused';
  if (new Date(starts) > now) return 'scheduled';
  return stored === 'used up' ? 'used up' : 'active';
}

/**
 * Puts together all that is known of each promotion, those that only the past or a canary has included.
 * @param {Api<'PromotionSummary'>[]} promotions
 * @param {{list: Api<'PromotionList'>, performance: Api<'AnalyticsPerformance'>[]} | undefined} known
 * @param {string} currency
 * @returns {PromotionRow[]}
 */
function join(promotions, known, currency) {
  const { list, performance = [] } = known ?? {};
  const stored = new Map(list?.promotions?.map((row) => [row.promotion, row]));
  const results = new Map(list?.results?.map((row) => [row.promotion, row]));
  const sums = new Map(performance.filter((row) => row.currency === currency).map((row) => [row.name, row]));
  const budgets = Map.groupBy(list?.budgets ?? [], ({ scope, id }) => `${scope} ${id}`);
  const ids = new Set(promotions.map(({ id }) => id));
  const others = [...results.keys()].filter((id) => id && !ids.has(id)).map((id) => ({ id, campaign: stored.get(id)?.campaign }));
  return [...promotions, ...others].map((row) => ({
    ...stored.get(row.id), starts: undefined, ends: undefined, ...row, promotion: row.id, results: results.get(row.id), sums: sums.get(row.id),
    budgets: [`promotion ${row.id}`, `campaign ${row.campaign}`].flatMap((key) => budgets.get(key) ?? []),
  }));
}

/** @param {{query: Query}} props */
export function Promotions({ query }) {
  const { status, may } = useSession();
  const [version, { available }] = [status.stable?.version, status.clickhouse];
  const range = rangeOf(everything, query, '7d');
  const rules = useLoad(async () => (version ? (await get('versions/stable/promotions')).promotions : []), [version]);
  const results = useLoad(async (signal) => (available ? loadResults(range, signal) : undefined), [range.id, version, available], { everySeconds: 6 * range.everySeconds });
  const [currency, currencies] = useCurrency(query, results.data?.performance);
  const controls = available && html`${currencies}<${RangeSwitch} ranges=${everything} range=${range} />`;
  const joined = useMemo(() => rules.data && join(rules.data, results.data, currency), [rules.data, results.data, currency]);
  const rows = joined?.filter(({ id }) => !query.id || id === query.id)
    .map((row) => ({ ...row, state: row.sentence ? stateOf(row, status) : status.canary && row.results.live ? 'on trial' : 'removed' }));
  if (query.id) return html`<${Promotion} id=${query.id} rules=${rules} results=${results} rows=${rows} range=${range} currency=${currency} controls=${controls} />`;
  const { list, campaigns, funnel } = results.data ?? {};
  return html`
    <${Heading} title="Promotions" about=${`In order of priority. Results are for ${range.name}.`}>
      ${controls}
      ${may('editor') && html`<a class="button primary" href=${link('edit')}><${Icon} name="plus" />New promotion</a>`}
    <//>
    <${TrialNote} />
    <${Paused} />
    ${results.error && html`<${Failure} error=${results.error} retry=${results.reload} />`}
    <${Loaded} from=${rules} height=${600}>${() => html`<${List} rows=${rows} currency=${currency} isAwaited=${available && !list && !results.error} hasResults=${available && (Boolean(list) || !results.error)} />`}<//>
    <${Stored}>
      ${list && html`
        <${Budgets} budgets=${(list.budgets ?? []).filter(({ scope }) => scope === 'campaign')} sums=${campaigns} range=${range} />
        ${funnel.warning && html`<${Note} tone="warn">${funnel.warning}<//>`}
        <div class="columns even"><${Funnel} rows=${funnel.by_channel ?? []} /><${Refusals} rows=${funnel.refusals ?? []} /></div>`}
    <//>`;
}

/** @param {{budgets: Api<'AnalyticsBudget'>[], sums: Api<'AnalyticsPerformance'>[], range: Period}} props */
function Budgets({ budgets, sums, range }) {
  const recent = ({ id, currency }) => sums.find((row) => row.name === id && row.currency === currency)?.discount_cost;
  /** @type {Column<Api<'AnalyticsBudget'>>[]} */
  const columns = [
    { title: 'Campaign', cell: ({ id }) => html`<b>${id}</b>` },
    { title: 'Budget', cell: ({ budget, budget_left: left, currency }) => html`
      <span class="gauge"><small>${wholeMoney(left, currency)} left of ${wholeMoney(budget, currency)}</small><${Bar} part=${left} whole=${budget} tone=${Number(left) / Number(budget) < 0.1 ? 'bad' : ''} /></span>` },
    { title: 'Spent in all', kind: 'number extra', cell: (row) => money(row.spent, row.currency), sortBy: (row) => row.spent },
    { title: sentence(range.name), kind: 'number extra', cell: (row) => money(recent(row), row.currency) },
  ];
  return budgets.length > 0 && html`<${Card} title="Campaign budgets"><${Table} label="Campaign budgets" columns=${columns} rows=${budgets} pageRows=${10} /><//>`;
}

/** @param {{results?: Api<'AnalyticsRuleStats'>}} props */
function WinRate({ results }) {
  const matched = results ? results.order_wins + results.order_losses : 0;
  return results?.order_losses > 0 && html`<small>${Math.floor((100 * results.order_wins) / matched)}% of matches</small>`;
}

/** @param {PromotionRow} promotionRow */
const cost = ({ sums }) => sums && sum(sums.discount_cost, sums.gift_cost);

/** @param {PromotionRow} promotionRow */
const exported = ({ promotion, name, campaign, state, uses, uses_left, results, sums }) => ({
  promotion, name, campaign, state, uses, uses_left, orders_won: results?.order_wins, orders_lost: results?.order_losses,
  currency: sums?.currency, discount_cost: sums?.discount_cost, gift_cost: sums?.gift_cost,
  revenue: sums?.revenue, margin: sums?.margin, budget_left: sums?.budget_left,
});

/** @param {{rows: PromotionRow[], currency: string, hasResults: boolean, isAwaited: boolean}} props */
function List({ rows, currency, hasResults, isAwaited }) {
  const { zone, may } = useSession();
  const [[search, setSearch], [state, setState]] = [useState(''), useState('')];
  const wanted = search.trim().toLowerCase();
  const matches = (row) => !wanted || [row.promotion, row.name, row.campaign, row.sentence, row.codes].join(' ').toLowerCase().includes(wanted);
  const found = rows.filter((row) => (!state || row.state === state) && matches(row));
  const day = (time) => formatDay(dayIn(zone, time), { dateStyle: 'medium' });
  const dates = (row) => (row.state === 'scheduled' ? `from ${day(row.starts)}` : row.ends && `to ${day(Date.parse(row.ends) - 1)}`);
  const name = (row) => html`
    <${PromotionLink} id=${row.promotion}>${row.name}<//>
    <small class="clamped">${row.sentence}</small>
    <div class="phone-only"><${State} state=${row.state} /></div>`;
  const canPause = (row) => ['active', 'scheduled', 'paused'].includes(row.state);
  /** @type {Column<PromotionRow>[]} */
  const columns = [
    { title: 'Promotion', cell: name },
    { title: 'Status', kind: 'extra tight', cell: (row) => html`<${State} state=${row.state} /><small>${dates(row)}</small>` },
    ...(hasResults ? [
      { title: 'Uses and budget left', kind: 'extra', cell: (row) => html`<${Limits} promotion=${row} />` },
      { title: 'Orders', kind: 'number extra', cell: (row) => html`${count(row.results?.order_wins ?? 0)}<${WinRate} results=${row.results} />`, sortBy: (row) => row.results?.order_wins },
      { title: 'Cost', kind: 'number', cell: (row) => html`<b>${wholeMoney(cost(row), currency)}</b>`, sortBy: cost },
      { title: 'Margin', kind: 'number extra', cell: (row) => percent(row.sums?.margin_percent), sortBy: (row) => row.sums?.margin_percent },
    ].map((column) => (isAwaited ? { ...column, cell: () => html`<span class="placeholder line" />` } : column)) : []),
    may('editor') && {
      title: html`<span class="unseen">Pause</span>`, kind: 'number extra',
      cell: (row) => canPause(row) && html`<${PauseButton} key=${row.promotion} target=${{ kind: 'promotion', id: row.promotion }} tone="quiet" />`,
    },
  ].filter(Boolean);
  const states = [...Map.groupBy(rows, (row) => row.state)].map(([one, some]) => [one, `${sentence(one)} (${count(some.length)})`]);
  const tools = html`
    <input type="search" aria-label="Find a promotion" placeholder="Name, product or code" value=${search} onInput=${({ target }) => setSearch(target.value)} />
    <${Select} label="Status" options=${[['', 'Any status'], ...states]} value=${state} onChange=${setState} />
    <${Export} name="promotions" rows=${found.map(exported)} />`;
  const empty = html`<${Empty} icon="search" title=${search || state ? 'No promotion matches' : 'No promotions are deployed'} />`;
  return html`<${Card} title=${plural(found.length, 'promotion')} tools=${tools}><${Table} label="Promotions" columns=${columns} rows=${found} empty=${empty} /><//>`;
}
