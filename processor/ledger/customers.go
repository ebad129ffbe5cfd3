package ledger

import (
	"promostream/ruleset"
	"promostream/schemas"
)

// Beside the ids of the promotions that they used, customers have these labels.
// They start with a control character, which no id holds.
const (
	neverResets = "\x00" // and so is not counted by day; it sorts first
	mayReset    = "\x01"

	ordersLabel = neverResets + "orders"
)

func campaignLabel(campaign string) string { return neverResets + "campaign/" + campaign }

func unitsLabel(promotion string) string { return mayReset + "units/" + promotion }

func spendLabel(promotion, currency string) string { return mayReset + currency + "/" + promotion }

// allowance says which counters a grant takes from only because its rules read
// them. Kept for every grant, they would triple the size of each customer's records.
type allowance struct {
	units          schemas.Quantity // of units_per_customer
	isFromBudget   bool             // of budget_per_customer
	isFromCampaign bool             // of its campaign's uses_per_customer
	fromBalance    int64            // of its code
}

func allowanceOf(discount *schemas.Discount, promotion *ruleset.Promotion, rules *ruleset.Ruleset) (a allowance) {
	a.isFromBudget = promotion.Limits.BudgetPerCustomer != nil
	a.isFromCampaign = discount.Campaign != "" && rules.Campaigns[discount.Campaign].UsesPerCustomer != nil
	a.fromBalance = discount.FromBalance.Minor
	if promotion.Limits.UnitsPerCustomer != nil {
		a.units = discount.Units()
	}
	return a
}

// countOrder makes the claim one of its customer's orders.
func (k *claim) countOrder(p *price) {
	who := &p.cart.Customer
	k.isCounted = who.ID != "" || who.EmailHash != ""
	if who.EmailHash != "" && who.MailboxHash() != who.EmailHash {
		k.mailboxHash = who.MailboxHash()
	}
	k.earlierOrders = p.earlierOrders()
}

// earlierOrders is the customer's, if the rules test that.
func (p *price) earlierOrders() (count int64) {
	if !p.engine.TestsOrders() {
		return 0
	}
	for _, reading := range p.Readings() {
		if reading.Kind == schemas.CustomerOrders {
			count = reading.Value
		}
	}
	return count
}

// taggedFields go at the end of the record that holds the claim. Every order
// with a customer is counted, so that alone must not stop a release that counts none.
func (k *claim) taggedFields(c *codec) {
	if c.ignorable(countedTag, k.isCounted) {
		k.isCounted = true
		text(c, &k.mailboxHash)
		c.int(&k.earlierOrders)
	}
	hasAllowance := false
	for i := range k.grants {
		hasAllowance = hasAllowance || k.grants[i].allowance != allowance{}
	}
	if !c.tagged(allowanceTag, hasAllowance) {
		return
	}
	for i := range k.grants {
		a := &k.grants[i].allowance
		integer(c, &a.units)
		c.bool(&a.isFromBudget)
		c.bool(&a.isFromCampaign)
		c.int(&a.fromBalance)
	}
}

// appendAllowances appends what part of a grant adds to its customer's counters, besides a use.
func (k *claim) appendAllowances(deltas []delta, g *grant, part usage, usesCampaign bool) []delta {
	if part.units != 0 {
		deltas = append(deltas, delta{unitsLabel(g.promotion), int64(part.units)})
	}
	if g.isFromBudget && part.spend != 0 {
		deltas = append(deltas, delta{spendLabel(g.promotion, k.currency), part.spend})
	}
	if g.isFromCampaign && usesCampaign {
		deltas = append(deltas, delta{campaignLabel(g.campaign), 1})
	}
	return deltas
}

// customers returns the subjects that stand for the claim's customer, some without an id.
// An alias counts toward its mailbox under any rules, so that later ones can ask.
func (k *claim) customers() [4]subject {
	subjects := [4]subject{{customerPrefix, k.customerID}, {emailPrefix, k.emailHash}}
	if k.mailboxHash != "" {
		subjects[2], subjects[3] = subject{mailboxPrefix, k.mailboxHash}, subject{aliasPrefix, k.emailHash}
	}
	return subjects
}

// ofCustomer returns the higher of the counts by id and by e-mail address.
func (c *counters) ofCustomer(label string, over period) int64 {
	return max(c.byID(label, over), c.byEmail(label, over))
}

func (c *counters) byID(label string, over period) int64 {
	return c.count(subject{customerPrefix, c.cart.Customer.ID}, label, over)
}

func (c *counters) byEmail(label string, over period) int64 {
	count := func(prefix, hash string) int64 { return c.count(subject{prefix, hash}, label, over) }
	address, mailbox := c.cart.Customer.EmailHash, c.cart.Customer.MailboxHash()
	if c.rules.EmailAliases != ruleset.SameAliases || address == "" {
		return count(emailPrefix, address)
	}
	total := count(emailPrefix, mailbox) + count(mailboxPrefix, mailbox)
	if address != mailbox { // it may also have come hashed, or before mailboxes were counted
		total += count(emailPrefix, address) - count(aliasPrefix, address)
	}
	return total
}

// earlierOrders gives an amendment the count that its order had. An id or an
// address that the order did not have brings its own.
func (c *counters) earlierOrders() int64 {
	always := period{allTime, allTime}
	byID, byEmail := c.byID(ordersLabel, always), c.byEmail(ordersLabel, always)
	if was, who := c.amended, &c.cart.Customer; was != nil {
		if who.ID != "" && who.ID == was.customerID {
			byID = was.earlierOrders
		}
		if who.EmailHash != "" && who.EmailHash == was.emailHash {
			byEmail = was.earlierOrders
		}
	}
	return max(byID, byEmail)
}

// givenBack is the portion of an order's claim that a refund frees. Units go
// with their lines as money does, in thousandths, so that none is lost to rounding.
func (s *settlement) givenBack(reversals []schemas.Discount) portion {
	return portion{order: s.isCancellation(), ofGrant: func(i int) usage {
		g := &s.claim.grants[i]
		back := usage{spend: -reversals[i].Amount.Minor - reversals[i].GiftValue.Minor, use: s.isCancellation() && !g.keepsUse}
		back.fromBalance = -reversals[i].FromBalance.Minor
		if g.units == 0 {
			return back
		}
		for _, share := range s.priced.Discounts[i].Lines {
			back.units += schemas.Quantity(s.proratedNow(int64(share.Units), s.lineAt[share.ID]))
		}
		return back
	}}
}
