package replica

import (
	"errors"
	"fmt"
	"syscall"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/bloom"
	"github.com/cockroachdb/pebble/v2/sstable"

	"promostream/processor/ledger"
)

const format = "1"

// ErrInUse is the error for a directory that another instance has open.
var ErrInUse = errors.New("another instance is using it")

// Open returns the replica in dir, which is created if missing.
func Open(dir string) (*Replica, error) {
	db, err := pebble.Open(dir, options())
	if errors.Is(err, syscall.EAGAIN) || err != nil && err.Error() == "lock held by current process" {
		err = ErrInUse
	}
	if err != nil {
		return nil, fmt.Errorf("open the state directory %s: %w", dir, err)
	}
	r := &Replica{db: db}
	if err := errors.Join(r.checkFormat(), r.loadHot()); err != nil {
		return nil, errors.Join(fmt.Errorf("open the state directory %s: %w", dir, err), db.Close())
	}
	return r, nil
}

func options() *pebble.Options {
	o := &pebble.Options{
		FormatMajorVersion: pebble.FormatValueSeparation,
		DisableWAL:         true, // the changelogs are the log
		CacheSize:          48 << 20,
		MemTableSize:       16 << 20, // counted within the cache
		// In a restore, batches queue for the disk and are then written as one file.
		MemTableStopWritesThreshold: 4,
		// Reads are by key and filtered, so they bear many overlapping files,
		// and compactions are most of a restore's work.
		L0CompactionThreshold: 32,
		L0StopWritesThreshold: 64,
		LBaseMaxBytes:         256 << 20,
		Logger:                quiet{pebble.DefaultLogger},
	}
	// Orders are large and seldom change, so compactions move only their keys.
	o.Experimental.ValueSeparationPolicy = func() pebble.ValueSeparationPolicy {
		return pebble.ValueSeparationPolicy{Enabled: true, MinimumSize: 256, MaxBlobReferenceDepth: 32, RewriteMinimumAge: time.Hour, TargetGarbageRatio: 0.3}
	}
	for i := range o.Levels {
		o.Levels[i].FilterPolicy = bloom.FilterPolicy(10)
		o.Levels[i].Compression = func() *sstable.CompressionProfile { return sstable.NoCompression } // orders come compressed
	}
	return o
}

// quiet drops Pebble's progress reports.
type quiet struct{ pebble.Logger }

func (quiet) Infof(string, ...any) {}

func (r *Replica) checkFormat() error {
	if found := r.Get(formatKey); found != nil && string(found) != format {
		return fmt.Errorf("it has format %s, and this release reads only format %s: run a newer promostream, or delete it to restore it from Kafka", found, format)
	}
	return r.stampFormat()
}

func (r *Replica) stampFormat() error {
	return r.db.Set([]byte(formatKey), []byte(format), pebble.NoSync)
}

func (r *Replica) loadHot() error {
	keep := func(record ledger.Change) error { r.hot.Store(record.Key, record.Value); return nil }
	for _, prefix := range hotPrefixes {
		if err := r.Scan(prefix, keep); err != nil {
			return err
		}
	}
	return nil
}

// Close saves what is only in memory, so that the next start restores less.
func (r *Replica) Close() error {
	r.scans.Lock()
	defer r.scans.Unlock()
	return errors.Join(r.db.Flush(), r.db.Close())
}
