package processor

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"promostream/internal/base/backoff"
	"promostream/processor/cluster"
)

// A consumer group takes work only from a member that is silent. An instance
// that is alive but gets nothing done must stand aside by itself. That bears
// only on how soon work goes on: correctness rests on fencing alone.

const (
	// stallTime is longer than a cluster takes to replace a dead broker, which is no fault of an instance.
	stallTime     = 12 * time.Second
	probeInterval = time.Second
	probeTimeout  = 2 * time.Second
)

var errStalled = errors.New("this instance makes no progress")

// duty is work in one consumer group.
type duty struct {
	role      string
	work      func(context.Context) error
	isStalled func(context.Context) bool  // for a cause other than an unreachable broker; it may be nil
	meanwhile func(context.Context) error // while standing aside; it may be nil
}

// serve does a duty until ctx ends, and stands aside whenever it stalls while another member could do it.
func (p *Processor) serve(ctx context.Context, d duty) error {
	for {
		err := runUntil(ctx, d.work, func(ctx context.Context) bool {
			isStalled := p.isCutOff() || d.isStalled != nil && d.isStalled(ctx)
			return isStalled && p.countMembers(ctx, d.role) > 1
		})
		if err != nil || ctx.Err() != nil {
			return err
		}
		p.Logger.Error("making no progress, so another instance takes over", "loop", d.role, "unreachable_broker", p.unreachableBroker())
		p.metrics.handovers.WithLabelValues(d.role).Inc()
		if err := p.standAside(ctx, d); err != nil {
			return err
		}
	}
}

// standAside lasts until the group has settled without this instance and it
// reaches every broker again, or until nobody else is left to do the work.
func (p *Processor) standAside(ctx context.Context, d duty) error {
	p.dutiesLeft.Add(1)
	defer p.dutiesLeft.Add(-1)
	meanwhile := d.meanwhile
	if meanwhile == nil {
		meanwhile = func(ctx context.Context) error {
			<-ctx.Done()
			return nil
		}
	}
	settled := time.Now().Add(p.SessionTimeout)
	return runUntil(ctx, meanwhile, func(ctx context.Context) bool {
		return time.Now().After(settled) && !p.isCutOff() || p.countMembers(ctx, d.role) == 0
	})
}

// runUntil ends work, with the cause errStalled, once isOver says so.
func runUntil(ctx context.Context, work func(context.Context) error, isOver func(context.Context) bool) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	go func() {
		for backoff.Sleep(ctx, probeInterval/2) {
			if isOver(ctx) {
				cancel(errStalled)
			}
		}
	}()
	return work(ctx)
}

// progress is how far the leader has come. Its loop writes it, and its lease and its watchdog read it.
type progress struct {
	position atomic.Int64 // of the next command to decide, or noPosition
	madeAt   atomic.Pointer[time.Time]
	stalls   atomic.Int32 // handovers since the last progress
}

const noPosition = -1

// beginTerm starts the watch on a new leader, and returns what ends it.
func (g *progress) beginTerm(term context.Context) (end func()) {
	g.position.Store(noPosition)
	g.madeAt.Store(new(time.Now()))
	return func() {
		g.madeAt.Store(nil)
		if errors.Is(context.Cause(term), errStalled) {
			g.stalls.Add(1)
		}
	}
}

func (g *progress) reach(position int64) {
	g.position.Store(position)
	g.madeAt.Store(new(time.Now()))
	g.stalls.Store(0)
}

// isLeaderStalled reports whether this instance is elected, and for a while
// has neither decided a command nor been shown that none is waiting.
func (p *Processor) isLeaderStalled(ctx context.Context) bool {
	madeAt := p.progress.madeAt.Load()
	if madeAt == nil || time.Since(*madeAt) < probeInterval {
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	end, err := p.probe.StableEnd(ctx, p.Cluster.Name(cluster.LedgerCommands))
	if err == nil && p.IsLeader() && end <= p.progress.position.Load() {
		p.progress.madeAt.CompareAndSwap(madeAt, new(time.Now()))
		p.progress.stalls.Store(0)
		return false
	}
	// Where every instance is merely slow, each in turn gets longer, so one of them finishes.
	patience := p.stallTime << min(p.progress.stalls.Load(), 6)
	return p.progress.madeAt.Load() == madeAt && time.Since(*madeAt) > patience
}
