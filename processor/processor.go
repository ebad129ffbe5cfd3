// Package processor runs the pure core on Kafka. Begin with [New] and [Processor.Run].
//
//	quoter.go        prices carts, and passes all that spends a limit to the ledger's log
//	convert.go       has a quoter read Avro, Protobuf and mapped records, and wait for the registry
//	command.go       is the form of a record in that log
//	leader.go        decides that log, publishing events and changelogs in one transaction
//	follower.go      keeps every other instance's replica up with the changelogs
//	transaction.go   gathers records into the transactions of both loops
//	lease.go         replaces a dead leader sooner than its group would
//	stall.go         hands the work of a stalled instance to the others
//	probe.go         asks which brokers answer, and who is in a group
//	dialer.go        hangs up on a broker that its cluster has given up
//
// Both loops answer any doubt the same way: they drop their client and all
// that they had staged, and start again from what Kafka has committed.
package processor

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"strings"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/twmb/franz-go/pkg/kgo"
	"golang.org/x/sync/errgroup"

	"promostream/internal/base/backoff"
	"promostream/internal/base/election"
	"promostream/internal/formats"
	"promostream/processor/cluster"
	"promostream/processor/control"
	"promostream/processor/ledger"
	"promostream/processor/replica"
)

// DefaultSessionTimeout is the least that brokers allow by default.
const DefaultSessionTimeout = 6 * time.Second

// Config says what a processor does, and with what.
type Config struct {
	Cluster *cluster.Cluster
	Rules   *control.Log
	Replica *replica.Replica
	Logger  *slog.Logger
	Metrics prometheus.Registerer

	// Reader and Writer are for topics that do not hold our own JSON. Both may be left out.
	Reader formats.Reader
	Writer *formats.Writer

	// Quotes and Books turn the two loops on. With neither, the processor only
	// keeps the replica's counters up to date.
	Quotes, Books bool
	// HoldTime and Retention are those of [ledger.Options].
	HoldTime, Retention time.Duration
	// SessionTimeout is how long a silent instance keeps its work, and three times
	// how long a silent leader does. Shorter mistakes more pauses for deaths.
	SessionTimeout time.Duration
	// TraceSample is that of [ledger.Options]. It is set aside while a canary runs.
	TraceSample int64
}

// Processor is one instance of the stream processor.
type Processor struct {
	Config
	instance string
	metrics  *metrics
	dialer   *dialer
	probe    *cluster.Client // asks how the brokers and the groups are

	stallTime, transactionTimeout time.Duration

	isRestored  atomic.Bool // the replica has caught up, and was not wiped since
	isQuoting   atomic.Bool
	isLeading   atomic.Bool
	dutiesLeft  atomic.Int32           // to other instances, for now
	unreachable atomic.Pointer[string] // a broker that only this instance cannot reach
	progress    progress
}

// New returns a processor that is ready to [Processor.Run].
func New(config Config) *Processor {
	config.SessionTimeout = cmp.Or(config.SessionTimeout, DefaultSessionTimeout)
	return &Processor{
		Config: config, instance: strings.ToLower(rand.Text()[:12]),
		metrics: newMetrics(config.Metrics, config.Rules, config.Logger), stallTime: stallTime, transactionTimeout: transactionTimeout,
	}
}

// Run works until ctx ends, and then finishes its open transactions. It rides
// out trouble with Kafka, and returns an error only when going on could be wrong.
func (p *Processor) Run(ctx context.Context) error {
	var err error
	if p.Cluster, p.dialer, err = withDialer(*p.Cluster); err != nil {
		return err
	}
	if p.probe, err = p.Cluster.NewClient(); err != nil {
		return err
	}
	defer p.probe.Close()
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error {
		if err := p.registerSchemas(ctx); err != nil || ctx.Err() != nil {
			return err
		}
		if !p.Books {
			return p.keepFollowing(ctx)
		}
		return p.serve(ctx, duty{role: ledgerLoop, work: p.leadOrFollow, meanwhile: p.keepFollowing, isStalled: p.isLeaderStalled})
	})
	if p.Quotes {
		group.Go(func() error { return p.serve(ctx, duty{role: quoteLoop, work: p.keepQuoting}) })
	}
	if p.Quotes || p.Books {
		group.Go(func() error { return p.keepRunning(ctx, "brokers", p.watchBrokers) })
		group.Go(func() error { return p.keepRunning(ctx, "lag", p.watchLag) })
	}
	return group.Wait()
}

// Waiting says what keeps the processor from working, or "" if nothing does.
func (p *Processor) Waiting() string {
	switch {
	case !p.isRestored.Load():
		return "restoring the ledger's state"
	case !p.Writer.IsReady():
		return "waiting for the schema registry"
	case p.isCutOff():
		return "cannot reach broker " + p.unreachableBroker()
	case p.dutiesLeft.Load() > 0:
		return "made no progress, and has handed its work over"
	case p.Rules.At(time.Now()) == nil:
		return "no rules are deployed"
	case p.Quotes && !p.isQuoting.Load():
		return "joining the quote group"
	}
	return ""
}

// IsLeader reports whether this instance is the active ledger.
func (p *Processor) IsLeader() bool { return p.isLeading.Load() }

// leadOrFollow does as the election among the ledger's group says. Only it writes to the replica.
func (p *Processor) leadOrFollow(ctx context.Context) error {
	// An instance stands only once it could take over at once.
	err := p.keepRunning(ctx, followLoop, func(ctx context.Context) error { return p.catchUp(ctx, (*cluster.Client).StableEnd) })
	if err != nil || p.Rules.AwaitRules(ctx) != nil {
		return err
	}
	topic := p.Cluster.Name(cluster.LedgerCommands)
	ledgerElection := election.New(topic)
	member, err := p.Cluster.NewClient(append(p.groupOptions(ledgerLoop, p.transactionTimeout, topic), ledgerElection.Options()...)...)
	if err != nil {
		return err
	}
	defer member.Close()
	member.PauseFetchTopics(topic) // the leader reads from where its state says
	lead := func(term context.Context) error {
		defer p.progress.beginTerm(term)()
		go p.renewLease(term, member)
		return p.keepRunning(term, ledgerLoop, p.withTimeouts(p.lead))
	}
	follow := func(term context.Context) error {
		go p.watchLease(term, member)
		return p.keepFollowing(term)
	}
	return ledgerElection.Run(ctx, lead, follow)
}

func (p *Processor) keepFollowing(ctx context.Context) error {
	return p.keepRunning(ctx, followLoop, p.follow)
}

func (p *Processor) keepQuoting(ctx context.Context) error {
	return p.keepRunning(ctx, quoteLoop, p.withTimeouts(p.quote))
}

// keepRunning runs work again after each failure, until it succeeds, ctx ends or the failure is fatal.
func (p *Processor) keepRunning(ctx context.Context, loop string, work func(context.Context) error) error {
	const quietTime = 30 * time.Second
	pauses := backoff.Backoff{First: 100 * time.Millisecond, Longest: 2 * time.Second}
	var loggedAt time.Time
	for {
		began := time.Now()
		err := work(ctx)
		if _, isFatal := errors.AsType[fatalError](err); isFatal {
			return err
		}
		if err == nil || ctx.Err() != nil {
			return nil //nolint:nilerr // an error while stopping is only the stop
		}
		if time.Since(began) > quietTime {
			pauses.Reset()
		}
		if time.Since(loggedAt) > quietTime { // an outage gets a line now and then, not one a try
			loggedAt = time.Now()
			p.Logger.Warn("starting again", "loop", loop, "error", err)
		}
		if !pauses.Wait(ctx) {
			return nil
		}
	}
}

// fatalError is a fault that starting again would not mend.
type fatalError struct{ error }

func (e fatalError) Unwrap() error { return e.error }

func fatal(err error) error {
	if err == nil {
		return nil
	}
	return fatalError{err}
}

func (p *Processor) groupOptions(role string, transactionTimeout time.Duration, topics ...string) []kgo.Opt {
	return []kgo.Opt{
		kgo.ConsumerGroup(p.Cluster.Group(role)),
		kgo.ConsumeTopics(topics...),
		kgo.DisableAutoCommit(),
		kgo.SessionTimeout(p.SessionTimeout),
		kgo.HeartbeatInterval(p.SessionTimeout / 12), // also how soon a member hears of a rebalance
		kgo.RebalanceTimeout(p.SessionTimeout + transactionTimeout),
	}
}

func (p *Processor) names(topics []cluster.Topic) []string {
	names := make([]string, len(topics))
	for i, topic := range topics {
		names[i] = p.Cluster.Name(topic)
	}
	return names
}

func (p *Processor) ledgerOptions(limits recordLimits) ledger.Options {
	return ledger.Options{
		HoldTime: p.HoldTime, Retention: p.Retention, MaxRecordBytes: limits.payloadBytes(), Replies: limits.hasReplies, Logger: p.Logger,
	}
}
