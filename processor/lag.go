package processor

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"promostream/internal/base/backoff"
	"promostream/processor/cluster"
)

const lagInterval = 5 * time.Second

// lagWatcher asks the brokers rather than the loops, so that a stuck loop shows.
type lagWatcher struct {
	*Processor
	client *kgo.Client
	admin  *kadm.Client
	open   map[openTransaction]sighting
}

// openTransaction hides all later records of its partition. One that the broker
// has lost track of does so for ever, silently.
type openTransaction struct {
	topic     string
	partition int32
	offset    int64
}

type sighting struct {
	since         time.Time
	loggedMinutes int
}

func (p *Processor) watchLag(ctx context.Context) error {
	client, err := p.Cluster.NewClient()
	if err != nil {
		return err
	}
	defer client.Close()
	w := &lagWatcher{Processor: p, client: client.Client, admin: kadm.NewClient(client.Client)}
	for pause := time.Second; err == nil && backoff.Sleep(ctx, pause); pause = lagInterval {
		err = w.measure(ctx, time.Now())
	}
	return err
}

func (w *lagWatcher) measure(ctx context.Context, now time.Time) error {
	topics := slices.Concat(cluster.Inputs(), writtenTopics)
	ends, err := w.admin.ListEndOffsets(ctx, w.names(topics)...)
	if err != nil {
		return err
	}
	return cmp.Or(
		w.measureOpenTransactions(ctx, topics, ends, now),
		w.measureLag(ctx, quoteLoop, cluster.Inputs(), ends),
		w.measureLag(ctx, ledgerLoop, []cluster.Topic{cluster.LedgerCommands}, ends))
}

func (w *lagWatcher) measureLag(ctx context.Context, loop string, topics []cluster.Topic, ends kadm.ListedOffsets) error {
	done, doneErr := w.admin.FetchOffsets(ctx, w.Cluster.Group(loop))
	starts, startsErr := w.admin.ListStartOffsets(ctx, w.names(topics)...)
	if errors.Is(doneErr, kerr.GroupIDNotFound) {
		doneErr = nil
	}
	if err := cmp.Or(doneErr, startsErr); err != nil {
		return err
	}
	for _, topic := range topics {
		var lag int64
		for partition, end := range ends[w.Cluster.Name(topic)] {
			start, _ := starts.Lookup(end.Topic, partition)
			committed, _ := done.Lookup(end.Topic, partition)
			lag += max(end.Offset-max(start.Offset, committed.At), 0)
		}
		w.metrics.lag.WithLabelValues(loop, string(topic)).Set(float64(lag))
	}
	return nil
}

func (w *lagWatcher) measureOpenTransactions(ctx context.Context, topics []cluster.Topic, ends kadm.ListedOffsets, now time.Time) error {
	stable, err := w.admin.ListCommittedOffsets(ctx, w.names(topics)...)
	if err != nil {
		return err
	}
	stillOpen, isOursBlocked := map[openTransaction]sighting{}, false
	for _, topic := range topics {
		var longest time.Duration
		for partition, readable := range stable[w.Cluster.Name(topic)] {
			if end, _ := ends.Lookup(readable.Topic, partition); readable.Err == nil && readable.Offset < end.Offset {
				open := openTransaction{readable.Topic, partition, readable.Offset}
				stillOpen[open] = w.logEachMinute(open, now)
				longest = max(longest, now.Sub(stillOpen[open].since))
			}
		}
		w.metrics.blocked.WithLabelValues(string(topic)).Set(longest.Seconds())
		isOursBlocked = isOursBlocked || longest > 0 && slices.Contains(writtenTopics, topic)
	}
	w.open = stillOpen
	// The look after a rebalance misses a coordinator that is moving, and one with a fast clock times nothing out.
	if isOursBlocked && w.Quotes {
		w.fenceDeadQuoters(ctx, w.client)
	}
	return nil
}

// logEachMinute begins after a minute, which is far past the timeout of our own transactions.
func (w *lagWatcher) logEachMinute(open openTransaction, now time.Time) sighting {
	seen := cmp.Or(w.open[open], sighting{since: now})
	lasted := now.Sub(seen.since)
	minutes := int(lasted / time.Minute)
	if minutes > seen.loggedMinutes {
		w.Logger.Error("an open transaction hides all later records; see PromostreamBlocked in the runbook",
			"topic", open.topic, "partition", open.partition, "offset", open.offset, "for", lasted.Round(time.Second).String())
	}
	return sighting{seen.since, minutes}
}
