package ledger

import (
	"cmp"
	"encoding/binary"
	"slices"
	"strconv"
	"strings"
	"time"

	"promostream/ruleset"
	"promostream/ruleset/pricing"
	"promostream/schemas"
)

// claim is all that a hold or an order takes from the counters.
type claim struct {
	day                   day
	currency              string
	customerID, emailHash string
	grants                []grant // one for each of the priced cart's discounts

	// A claim from before orders were counted has none of these.
	isCounted     bool   // among its customer's orders
	mailboxHash   string // if the address is an alias
	earlierOrders int64  // of the customer, if the rules test that
}

// grant is one promotion's part of a claim.
type grant struct {
	promotion, campaign, code string
	spend                     int64 // with its gift's value
	keepsUse                  bool  // when the order is cancelled
	allowance
}

func (k *claim) fields(c *codec) {
	integer(c, &k.day)
	text(c, &k.currency)
	text(c, &k.customerID)
	text(c, &k.emailHash)
	list(c, &k.grants, func(g *grant, c *codec) {
		text(c, &g.promotion)
		text(c, &g.campaign)
		text(c, &g.code)
		c.int(&g.spend)
		c.bool(&g.keepsUse)
	})
}

func (p *price) claim() claim {
	k := claim{
		day: dayOf(p.pricedAt().In(p.engine.Rules().Timezone)), currency: p.Currency,
		customerID: p.cart.Customer.ID, emailHash: p.cart.Customer.EmailHash,
		grants: make([]grant, len(p.Discounts)),
	}
	k.countOrder(p)
	for i, discount := range p.Discounts {
		promotion := p.engine.Promotion(discount.Promotion)
		k.grants[i] = grant{
			promotion: discount.Promotion, campaign: discount.Campaign, code: discount.Code,
			spend:    discount.Amount.Minor + discount.GiftValue.Minor,
			keepsUse: !promotion.Limits.ReleaseOnCancel, allowance: allowanceOf(&discount, promotion, p.engine.Rules()),
		}
	}
	return k
}

// onlyLimited leaves out the grants whose counters the ruleset never reads. A
// refund may take such a counter below zero, where nothing sees it.
func (k *claim) onlyLimited(engine *pricing.Engine) *claim {
	limited := *k
	limited.isCounted = k.isCounted && engine.TestsOrders()
	limited.grants = slices.DeleteFunc(slices.Clone(k.grants), func(g grant) bool {
		limits, campaign := &engine.Promotion(g.promotion).Limits, engine.Rules().Campaigns[g.campaign]
		return g.code == "" && limits.Uses == nil && limits.UsesPerCustomer == nil && limits.Budget == nil &&
			campaign.Uses == nil && campaign.Budget == nil && g.allowance == allowance{}
	})
	return &limited
}

func (k *claim) money(minor int64) schemas.Money {
	digits, _ := schemas.CurrencyDigits(k.currency)
	return schemas.Money{Minor: minor, Digits: digits}
}

func (s *state) take(k *claim) { s.add(k.charges(), +1) }

// release undoes take.
func (s *state) release(k *claim) { s.add(k.charges(), -1) }

func (s *state) giveBack(k *claim, meant portion) { s.add(k.chargesOf(meant), -1) }

// charge is a claim's change to one record of counts.
type charge struct {
	key    string
	day    day
	deltas []delta
}

func (k *claim) charges() []charge { return k.chargesOf(k.whole()) }

func (k *claim) chargesOf(meant portion) []charge {
	charges, kept := make([]charge, 0, 2*len(k.grants)+2), make([]delta, 0, 3*len(k.grants)+1)
	k.charge(meant, func(of subject, deltas []delta) {
		kept = append(kept, deltas...) // which are only lent
		deltas = kept[len(kept)-len(deltas):]
		charges = append(charges, charge{of.allTimeKey(), allTime, deltas})
		for len(deltas) > 0 && strings.HasPrefix(deltas[0].label, neverResets) {
			deltas = deltas[1:]
		}
		if len(deltas) > 0 && of.prefix != campaignPrefix && of.prefix != codeSpendPrefix { // which never reset either
			charges = append(charges, charge{of.monthKey(k.day), k.day, deltas})
		}
	})
	return charges
}

// portion says how much of a claim is meant.
type portion struct {
	order   bool // as one of its customer's
	ofGrant func(index int) usage
}

// usage is some or all of a grant.
type usage struct {
	spend, fromBalance int64
	units              schemas.Quantity
	use                bool
}

func (k *claim) whole() portion {
	return portion{true, func(index int) usage {
		g := &k.grants[index]
		return usage{g.spend, g.fromBalance, g.units, true}
	}}
}

// charge names each counter that a portion of the claim counts toward. An order
// uses a campaign once, and that use goes with the campaign's grants only if they all do.
func (k *claim) charge(meant portion, to func(subject, []delta)) {
	used, pair := make([]delta, 0, len(k.grants)+1), make([]delta, 2)
	spendAndUse := func(of subject, spend int64, use bool) {
		pair[0], pair[1] = delta{k.currency, spend}, delta{usesLabel, 0}
		if use {
			pair[1].amount = 1
		}
		if spend != 0 || use {
			to(of, pair)
		}
	}
	for i := range k.grants {
		g := &k.grants[i]
		part, usesCampaign := meant.ofGrant(i), g.campaign != "" && k.carriesCampaignUse(i, meant)
		spendAndUse(subject{promotionPrefix, g.promotion}, part.spend, part.use)
		if g.campaign != "" {
			spendAndUse(subject{campaignPrefix, g.campaign}, part.spend, usesCampaign)
		}
		spendAndUse(subject{codeSpendPrefix, g.code}, part.fromBalance, false)
		used = k.appendAllowances(used, g, part, usesCampaign)
		if part.use {
			used = append(used, delta{g.promotion, 1})
			if g.code != "" {
				to(subject{codeUsesPrefix, g.code}, used[len(used)-1:])
			}
		}
	}
	if k.isCounted && meant.order {
		used = append(used, delta{ordersLabel, 1})
	}
	slices.SortFunc(used, func(a, b delta) int { return strings.Compare(a.label, b.label) })
	for _, who := range k.customers() {
		if who.id != "" && len(used) > 0 {
			to(who, used)
		}
	}
}

// carriesCampaignUse picks the first of a campaign's grants.
func (k *claim) carriesCampaignUse(index int, meant portion) bool {
	for i := range k.grants {
		if k.grants[i].campaign == k.grants[index].campaign && (i < index || !meant.ofGrant(i).use) {
			return false
		}
	}
	return true
}

// counters is the state as it bears on one cart: without that cart's own hold.
type counters struct {
	store   Store
	cart    *schemas.Cart
	rules   *ruleset.Ruleset
	own     *hold  // read with the first counter, since most carts read none
	amended *claim // of the order that the cart replaces
	err     error

	member     batchMember // of the code last looked up
	memberCode string
}

// Counters returns what store says of the limits that bear on a resolved cart,
// for pricing it without booking anything.
func Counters(store Store, cart *schemas.Cart, engine *pricing.Engine) pricing.Counters {
	store, _ = withoutShoppersHolds(store, cart)
	return countersFor(store, cart, engine)
}

func countersFor(store Store, cart *schemas.Cart, engine *pricing.Engine) *counters {
	return &counters{store: store, cart: cart, rules: engine.Rules()}
}

func (c *counters) Count(wanted schemas.Counter, resets ruleset.Period) int64 {
	over := period{allTime, allTime}
	if resets != ruleset.Never {
		over = periodOf(c.cart.OccurredAt.In(c.rules.Timezone), resets)
	}
	switch wanted.Kind {
	case schemas.PromotionUses:
		return c.count(subject{promotionPrefix, wanted.ID}, usesLabel, over)
	case schemas.PromotionSpend:
		return c.count(subject{promotionPrefix, wanted.ID}, c.cart.Currency, over)
	case schemas.CampaignUses:
		return c.count(subject{campaignPrefix, wanted.ID}, usesLabel, over)
	case schemas.CampaignSpend:
		return c.count(subject{campaignPrefix, wanted.ID}, c.cart.Currency, over)
	case schemas.CodeUses:
		return c.count(subject{codeUsesPrefix, wanted.Code}, wanted.ID, over)
	case schemas.CodeBalance:
		return c.balanceLeft(wanted.Code)
	case schemas.CodeExpiry, schemas.CodeOwner:
		return c.Term(wanted)
	case schemas.CustomerOrders:
		return c.earlierOrders()
	case schemas.CustomerUnits:
		return c.ofCustomer(unitsLabel(wanted.ID), over)
	case schemas.CustomerSpend:
		return c.ofCustomer(spendLabel(wanted.ID, c.cart.Currency), over)
	case schemas.CustomerCampaignUses:
		return c.ofCustomer(campaignLabel(wanted.ID), over)
	default:
		return c.ofCustomer(wanted.ID, over)
	}
}

func (c *counters) count(of subject, label string, over period) int64 {
	if of.id == "" {
		return 0
	}
	count, err := of.count(c.store, label, over)
	c.err = cmp.Or(c.err, err)
	if count == 0 {
		return 0
	}
	if own := &c.ownHold().claim; (len(own.grants) > 0 || own.isCounted) && (over.first == allTime || over.holds(own.day)) {
		own.charge(own.whole(), func(held subject, deltas []delta) {
			for _, d := range deltas {
				if held == of && (d.label == label || label == anyLabel) {
					count -= d.amount
				}
			}
		})
	}
	return count
}

var noHold hold

func (c *counters) ownHold() *hold {
	if c.own == nil {
		own, err := readHold(c.store, c.cart.CartID)
		c.own, c.err = cmp.Or(own, &noHold), cmp.Or(c.err, err)
	}
	return c.own
}

// day is a date on the ruleset's calendar, as in 20260701.
type day int32

const allTime day = 0

func dayOf(local time.Time) day {
	year, month, date := local.Date()
	return day(year*10000 + int(month)*100 + date)
}

// period is a span of days, both ends included.
type period struct{ first, last day }

func periodOf(local time.Time, resets ruleset.Period) period {
	today := dayOf(local)
	switch resets {
	case ruleset.Daily:
		return period{today, today}
	case ruleset.Weekly:
		sinceMonday := (int(local.Weekday()) + 6) % 7
		monday := time.Date(local.Year(), local.Month(), local.Day()-sinceMonday, 0, 0, 0, 0, time.UTC)
		return period{dayOf(monday), dayOf(monday.AddDate(0, 0, 6))}
	case ruleset.Monthly:
		return period{today/100*100 + 1, today/100*100 + 31}
	default:
		return period{allTime, allTime}
	}
}

func (p period) holds(on day) bool { return p.first <= on && on <= p.last }

// subject is what has counters: a promotion, campaign, customer, e-mail address
// or code. It has one record of counts for all time, and one for each month that counts
// by day. Days are always kept, so a later version can add resets and see the past.
type subject struct{ prefix, id string }

func (s subject) allTimeKey() string { return s.prefix + "all/" + s.id }

func (s subject) monthKey(on day) string {
	var month [8]byte
	return s.prefix + string(strconv.AppendInt(month[:0], int64(on/100), 10)) + "/" + s.id
}

// A counter's label is usesLabel, a currency for spend, or the promotion that a customer or code used.
// A customer has more, which customers.go names.
const usesLabel = "uses"

// delta is a change to one of a subject's counters.
type delta struct {
	label  string
	amount int64
}

// entry is one count. A record of counts is nothing but entries, latest day first and then
// by label. It is scanned and merged as bytes, because an order changes dozens.
type entry struct {
	day   day
	label []byte
	count int64
}

func appendEntry(counts []byte, on day, label string, count int64) []byte {
	if count == 0 {
		return counts
	}
	counts = binary.AppendUvarint(binary.AppendUvarint(counts, uint64(on)), uint64(len(label)))
	return binary.AppendVarint(append(counts, label...), count)
}

// firstEntry returns a size of 0 if there is no whole entry.
func firstEntry(entries []byte) (_ entry, size int) {
	on, daySize := binary.Uvarint(entries)
	length, lengthSize := binary.Uvarint(entries[max(daySize, 0):])
	start := daySize + lengthSize
	if daySize <= 0 || lengthSize <= 0 || length > uint64(len(entries)-start) {
		return entry{}, 0
	}
	end := start + int(length)
	count, countSize := binary.Varint(entries[end:])
	if countSize <= 0 {
		return entry{}, 0
	}
	return entry{day(on), entries[start:end], count}, end + countSize
}

func entriesOf(counts []byte) ([]byte, error) {
	if counts == nil {
		return nil, nil
	}
	reader := newReader(counts)
	return reader.data, reader.err
}

// count returns a counter's value over a period.
func (s subject) count(store Store, label string, over period) (int64, error) {
	if over.first == allTime {
		return sumEntries(store.Get(s.allTimeKey()), label, over)
	}
	sum, err := sumEntries(store.Get(s.monthKey(over.first)), label, over)
	if err != nil || over.first/100 == over.last/100 {
		return sum, err
	}
	rest, err := sumEntries(store.Get(s.monthKey(over.last)), label, over)
	return sum + rest, err
}

const anyLabel = ""

// maxCount is past any limit that a ruleset can state. A count stops there, rather than overflow.
const maxCount = 1 << 61

func sumEntries(counts []byte, label string, over period) (sum int64, _ error) {
	entries, err := entriesOf(counts)
	for len(entries) > 0 {
		e, size := firstEntry(entries)
		if size == 0 {
			return 0, errCutShort
		}
		if over.holds(e.day) && (string(e.label) == label || label == anyLabel) {
			sum = min(sum+e.count, maxCount)
		}
		entries = entries[size:]
	}
	return sum, err
}

// merge returns a record of counts with one day's deltas, which are in order of label, times sign.
func merge(counts []byte, on day, deltas []delta, sign int64) ([]byte, error) {
	entries, err := entriesOf(counts)
	merged := append(make([]byte, 0, len(counts)+24*len(deltas)), format)
	for _, d := range deltas {
		count, before := sign*d.amount, entries
		e, size := firstEntry(entries)
		for size > 0 && (e.day > on || e.day == on && string(e.label) < d.label) {
			entries = entries[size:]
			e, size = firstEntry(entries)
		}
		if size == 0 && len(entries) > 0 {
			return counts, errCutShort
		}
		merged = append(merged, before[:len(before)-len(entries)]...)
		if size > 0 && e.day == on && string(e.label) == d.label {
			count, entries = min(count+e.count, maxCount), entries[size:]
		}
		merged = appendEntry(merged, on, d.label, count)
	}
	merged = append(merged, entries...)
	if len(merged) == 1 { // only the format is left
		return nil, err
	}
	return merged, err
}

// add is all that changes the counters of limits (invariant 1).
func (s *state) add(charges []charge, sign int64) {
	for _, c := range charges {
		change, isNew := s.stage(c.key)
		if isNew {
			change.Value = s.stored(c.key)
		}
		var err error
		change.Value, err = merge(change.Value, c.day, c.deltas, sign)
		s.fail(c.key, err)
	}
}
