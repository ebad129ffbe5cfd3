package processor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"promostream/internal/base/backoff"
	"promostream/processor/cluster"
	"promostream/processor/control"
	"promostream/processor/ledger"
	"promostream/schemas"
)

// quoter is the quote loop, from its start to its first error, on one client. It
// keeps no state, so a rebalance leaves nothing stale.
type quoter struct {
	*Processor
	session *kgo.GroupTransactSession
	client  *cluster.Client
	options ledger.Options
	pace    pace
	timeout time.Duration
	typeOf  map[string]schemas.Type // by topic name
}

var errRestoring = errors.New("the ledger's state is being restored")

func (p *Processor) quote(ctx context.Context, timeout time.Duration) error {
	for !p.isRestored.Load() || !p.Writer.IsReady() {
		if !backoff.Sleep(ctx, 10*time.Millisecond) {
			return nil
		}
	}
	if err := p.Rules.AwaitRules(ctx); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx) // for the partitions that wait for a schema
	defer cancel()
	q, err := p.newQuoter(ctx, timeout)
	if err != nil {
		return err
	}
	defer p.isQuoting.Store(false)
	defer q.client.Close()
	// This also aborts whatever this instance's last quoter left open.
	if _, _, err := q.client.ProducerID(ctx); err != nil {
		return fmt.Errorf("start transactions: %w", err)
	}
	for ctx.Err() == nil {
		first, err := poll(ctx, q.client, q.pace.records)
		if err == nil && !first.isEmpty() {
			err = q.transact(ctx, first)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *Processor) newQuoter(ctx context.Context, timeout time.Duration) (*quoter, error) {
	limits, err := p.readLimits(ctx)
	if err != nil {
		return nil, err
	}
	q := &quoter{Processor: p, pace: newPace(), timeout: timeout, options: p.ledgerOptions(limits), typeOf: map[string]schemas.Type{}}
	for _, topic := range cluster.Inputs() {
		q.typeOf[p.Cluster.Name(topic)] = schemas.Type(topic)
	}
	id := p.quoterPrefix() + p.instance
	q.session, q.client, err = p.Cluster.NewSession(slices.Concat(
		p.groupOptions(quoteLoop, timeout, p.names(cluster.Inputs())...),
		limits.producerOptions(id, timeout),
		[]kgo.Opt{kgo.ClientID(id), kgo.OnPartitionsAssigned(func(ctx context.Context, client *kgo.Client, _ map[string][]int32) {
			p.isQuoting.Store(true)
			go p.fenceDeadQuoters(ctx, client)
		})},
	)...)
	return q, err
}

func (q *quoter) transact(ctx context.Context, first polled) error {
	if !q.isRestored.Load() { // other instances quote meanwhile
		return errRestoring
	}
	t, err := q.begin(ctx, q.client, q.timeout)
	if err != nil {
		return err
	}
	defer t.close()
	err = t.gather(ctx, first, q.pace, func(next polled) error {
		for _, loss := range next.losses {
			q.reportLoss(cluster.Topic(q.typeOf[loss.Topic]), loss)
		}
		return q.answerAll(ctx, t, next.records)
	})
	t.startTimeout()
	if err == nil {
		err = t.flush()
	}
	committed, endErr := q.session.End(t.ctx, kgo.TransactionEndTry(err == nil))
	q.metrics.ended(quoteLoop, t, committed)
	q.pace.learn(t.worked)
	if errors.Is(err, errAwaitingSchema) {
		err = nil
	}
	return t.causeOf(errors.Join(err, endErr))
}

// answer is what becomes of one input: events, or a turn in the ledger's log.
type answer struct {
	envelope
	events    []ledger.Event
	isCommand bool
	err       error

	// These are set only for a record that needs converting.
	parts     []answer
	isLeftOut bool
	awaits    *kgo.Record // whose schema is not to be had yet
}

func (q *quoter) answerAll(ctx context.Context, t *transaction, records []*kgo.Record) (err error) {
	now := time.Now()
	rules, commands := q.Rules.At(now), q.Cluster.Name(cluster.LedgerCommands)
	for _, a := range mapInSteps(records, func(r *kgo.Record) answer { return q.answer(t.ctx, r, rules, now) }) {
		if a.awaits != nil {
			q.pauseFor(ctx, a.awaits)
			err = errAwaitingSchema
		} else if err == nil {
			err = a.write(t, commands)
		}
	}
	return cmp.Or(fatal(q.Replica.Err()), err)
}

func (a *answer) write(t *transaction, commands string) error {
	for i := range a.parts {
		if err := a.parts[i].write(t, commands); err != nil {
			return err
		}
	}
	switch {
	case a.err != nil:
		return fatal(a.err)
	case a.isLeftOut:
		t.pending.leftOut++
		return nil
	case a.parts != nil && a.events == nil:
		return nil
	case a.isCommand:
		t.produce(a.command(commands))
	}
	t.publish(a.events, &a.envelope)
	return nil
}

func (q *quoter) answer(ctx context.Context, r *kgo.Record, rules *control.Rules, now time.Time) answer {
	e := inputEnvelope(r, q.typeOf[r.Topic], now)
	e.controlOffset, e.hasPauses, e.Headers = rules.Offset, len(rules.Paused) > 0, packHeaders(r.Headers)
	if r.Value == nil || q.Reader.IsPlain(r, e.Type) {
		return q.decide(e, rules, now)
	}
	return q.converted(ctx, r, e, func(e envelope) answer { return q.decide(e, rules, now) })
}

func (q *quoter) decide(e envelope, rules *control.Rules, now time.Time) (a answer) {
	a.envelope = e
	switch isQuotable := a.Type == schemas.TypeCartUpdated || a.Type == schemas.TypeCouponActivity; {
	case a.Value == nil: // a tombstone only tells Kafka that a cart is gone
	case !isQuotable && len(a.Value) <= schemas.MaxEventBytes: // the ledger decodes it, so that only one does
		a.isCommand = true
	default:
		options := q.options
		if rules.Plan.Canary.Version == "" { // a canary's report counts the shoppers on both sides
			options.TraceSample = q.TraceSample
		}
		a.events, a.err = ledger.Quote(q.Replica, ledger.Command{Input: a.Input, Time: now, Rules: rules}, options)
		ledger.Release(a.events)
		a.isCommand = a.events == nil && a.Type == schemas.TypeCartUpdated
	}
	return a
}

// quoterPrefix starts each quoter's transactional id, which is also its client id.
func (p *Processor) quoterPrefix() string { return p.Cluster.Group(quoteLoop) + "-" }

// fenceDeadQuoters aborts the open transactions of quoters that have left the
// group. The broker would too, but only up to twenty seconds later, and until
// then the ledger and the shop could read nothing written after them.
func (p *Processor) fenceDeadQuoters(ctx context.Context, client *kgo.Client) {
	dead, err := p.deadQuoters(ctx, kadm.NewClient(client))
	for _, id := range dead {
		p.Logger.Info("aborting the transaction of a quoter that is gone", "transactional_id", id)
		err = errors.Join(err, fence(ctx, client, id))
	}
	if err != nil && ctx.Err() == nil {
		p.Logger.Warn("cannot look for abandoned transactions; they will time out", "error", err)
	}
}

// deadQuoters lists transactions before members: a quoter that began one had joined by then.
func (p *Processor) deadQuoters(ctx context.Context, admin *kadm.Client) (dead []string, _ error) {
	open, err := admin.ListTransactions(ctx, nil, []string{"Ongoing"})
	if err != nil {
		return nil, err
	}
	groups, err := admin.DescribeGroups(ctx, p.Cluster.Group(quoteLoop))
	if err = errors.Join(err, groups.Error()); err != nil {
		return nil, err
	}
	for _, member := range groups[p.Cluster.Group(quoteLoop)].Members {
		delete(open, member.ClientID)
	}
	for id := range open {
		if instance, isOurs := strings.CutPrefix(id, p.quoterPrefix()); isOurs && len(instance) == len(p.instance) {
			dead = append(dead, id)
		}
	}
	return dead, nil
}

func fence(ctx context.Context, client *kgo.Client, transactionalID string) error {
	request := kmsg.NewPtrInitProducerIDRequest()
	request.TransactionalID, request.TransactionTimeoutMillis = &transactionalID, int32(transactionTimeout.Milliseconds())
	response, err := request.RequestWith(ctx, client)
	if err != nil || response.ErrorCode == kerr.ConcurrentTransactions.Code { // which says that the abort has begun
		return err
	}
	return kerr.ErrorForCode(response.ErrorCode)
}
