package processor

import (
	"context"
	"errors"
	"maps"
	"net"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"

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

// countMembers returns -1 if the group's coordinator does not answer.
func (p *Processor) countMembers(ctx context.Context, role string) int {
	members, err := p.members(ctx, role)
	if err != nil {
		return -1
	}
	return len(members)
}

type groupMember = kmsg.DescribeGroupsResponseGroupMember

// members asks every broker, and takes the answer of the one that coordinates the group. The client
// would ask the one that did so last, and never learn of a new one while the old is silent.
func (p *Processor) members(ctx context.Context, role string) (_ []groupMember, err error) {
	type reply struct {
		response *kmsg.DescribeGroupsResponse
		err      error
	}
	brokers := p.probe.DiscoveredBrokers()
	replies := make(chan reply, len(brokers))
	for _, broker := range brokers {
		go func() {
			ctx, cancel := context.WithTimeout(ctx, probeTimeout)
			defer cancel()
			request := kmsg.NewPtrDescribeGroupsRequest()
			request.Groups = []string{p.Cluster.Group(role)}
			response, err := request.RequestWith(ctx, broker)
			replies <- reply{response, err}
		}()
	}
	err = errors.New("no broker has described the group")
	for range brokers {
		r := <-replies
		if r.err == nil && len(r.response.Groups) == 1 {
			if r.err = kerr.ErrorForCode(r.response.Groups[0].ErrorCode); r.err == nil {
				return r.response.Groups[0].Members, nil
			}
		}
		err = errors.Join(err, r.err)
	}
	return nil, err
}

func (p *Processor) isCutOff() bool { return p.unreachableBroker() != "" }

func (p *Processor) unreachableBroker() string {
	if broker := p.unreachable.Load(); broker != nil {
		return *broker
	}
	return ""
}

// watchBrokers notices a broker that does not answer this instance, although
// the other brokers say that it is alive and leads some of our partitions. It
// hangs up on one that they have given up too.
func (p *Processor) watchBrokers(ctx context.Context) error {
	topics := p.names(slices.Concat(cluster.Inputs(), writtenTopics))
	known, err := kadm.NewClient(p.probe.Client).Metadata(ctx, topics...)
	if err != nil {
		return err
	}
	brokers, silentSince := known.Brokers.NodeIDs(), map[int32]time.Time{}
	for backoff.Sleep(ctx, probeInterval) {
		began := time.Now()
		answered, leaders, listed := p.askBrokers(ctx, brokers, topics)
		p.dialer.keepTo(listed, answered, began)
		maps.DeleteFunc(silentSince, func(id int32, _ time.Time) bool { return answered[id] || !leaders[id] })
		var unreachable *string
		for id := range leaders {
			if _, wasSilent := silentSince[id]; !wasSilent && !answered[id] {
				silentSince[id] = began
			}
			if !answered[id] && time.Since(silentSince[id]) >= p.stallTime-probeInterval {
				unreachable = new(strconv.Itoa(int(id)))
			}
			if !slices.Contains(brokers, id) {
				brokers = append(brokers, id)
			}
		}
		p.unreachable.Store(unreachable)
	}
	return nil
}

// askBrokers asks each broker which brokers lead the topics' partitions, and at which addresses it lists any.
func (p *Processor) askBrokers(ctx context.Context, brokers []int32, topics []string) (answered, leaders map[int32]bool, listed map[int32]string) {
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	responses := make([]*kmsg.MetadataResponse, len(brokers))
	var asking sync.WaitGroup
	for i, id := range brokers {
		asking.Go(func() {
			request := kmsg.NewPtrMetadataRequest()
			for _, topic := range topics {
				request.Topics = append(request.Topics, kmsg.MetadataRequestTopic{Topic: &topic})
			}
			responses[i], _ = request.RequestWith(ctx, p.probe.Broker(int(id))) // nil is the answer that matters
		})
	}
	asking.Wait()
	answered, leaders, listed = map[int32]bool{}, map[int32]bool{}, map[int32]string{}
	for i, response := range responses {
		if response == nil {
			continue
		}
		answered[brokers[i]] = true
		for _, broker := range response.Brokers {
			listed[broker.NodeID] = net.JoinHostPort(broker.Host, strconv.Itoa(int(broker.Port)))
		}
		for _, topic := range response.Topics {
			for _, partition := range topic.Partitions {
				leaders[partition.Leader] = true
			}
		}
	}
	delete(leaders, -1) // of a partition that has no leader
	return answered, leaders, listed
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
