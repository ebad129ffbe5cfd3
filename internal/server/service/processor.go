package service

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strconv"

	"promostream/processor"
	"promostream/processor/replica"
)

func (s *Service) openProcessor(context.Context) (err error) {
	if !s.has(Quote) && !s.has(Ledger) && !s.has(API) {
		return nil
	}
	if s.replica, err = openReplica(s.StateDir); err != nil {
		return err
	}
	writer := s.Writer
	if !s.has(Quote) && !s.has(Ledger) { // so that an API alone never waits for the registry
		writer = nil
	}
	s.processor = processor.New(processor.Config{
		Cluster: s.Cluster, Rules: s.Rules, Replica: s.replica, Logger: s.Logger, Metrics: s.registry,
		Quotes: s.has(Quote), Books: s.has(Ledger), Reader: s.Reader, Writer: writer,
		HoldTime: s.HoldTime, Retention: s.Retention, SessionTimeout: s.SessionTimeout, TraceSample: s.TraceSample,
	})
	s.tasks = append(s.tasks, s.processor.Run)
	return nil
}

// openReplica without a directory takes the first free one in the user's
// cache, so that several instances on one machine need no flag.
func openReplica(dir string) (*replica.Replica, error) {
	if dir != "" {
		return replica.Open(dir)
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		cache = os.TempDir()
	}
	for slot := 1; ; slot++ {
		state, err := replica.Open(filepath.Join(cache, "promostream", "state", strconv.Itoa(slot)))
		if !errors.Is(err, replica.ErrInUse) {
			return state, err
		}
	}
}
