// Package testbed gives tests and benchmarks the real parts: Apache Kafka, ClickHouse, the promostream binary and outside tools.
//
// [Kafka] and [ClickHouse] use the shared servers that the environment names, as it does under scripts/test.
// Otherwise they start one for the test binary, which ends with it. [StartKafka] and [StartClickHouse] give
// a test a server of its own to crash and restart.
//
// A test whose server or tool is not installed is skipped, except under CI=true, where it fails.
package testbed

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"

	"promostream/internal/dev/localstack"
	"promostream/internal/dev/localstack/process"
)

// The environment variables that name shared servers and a built binary.
const (
	EnvKafka          = "TESTBED_KAFKA"
	EnvClickHouse     = "TESTBED_CLICKHOUSE"
	EnvClickHouseHTTP = "TESTBED_CLICKHOUSE_HTTP"
	EnvBinary         = "TESTBED_BINARY"
)

// errMissing marks what a machine lacks, as opposed to what is broken.
var errMissing = errors.New("not installed")

// Any binary that imports this package can be the ClickHouse child, so tests need no TestMain.
func init() { localstack.RunChild() }

// Fetch downloads the servers and Python's packages into the user's cache, so that no test waits for that.
func Fetch(ctx context.Context) error {
	clickHouse := make(chan error)
	go func() {
		_, _ = fetchLTS(ctx) // a failure is for the one test that needs it to report
		clickHouse <- localstack.FetchClickHouse(ctx, nil)
	}()
	_, err := ResolveClassPath(ctx, KafkaBroker, logBinding)
	_, pythonErr := fetchPython(ctx)
	return errors.Join(err, pythonErr, <-clickHouse)
}

// Prefix returns a topic prefix that no other test uses, ending in a dot.
func Prefix(t testing.TB) string {
	t.Helper()
	return uniqueName() + "."
}

// Tool returns the path of a program on PATH.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := findTool(name)
	need(t, err)
	return path
}

func findTool(name string) (string, error) {
	path, err := exec.LookPath(name)
	if err != nil {
		return "", fmt.Errorf("%s is %w (scripts/test sets it up)", name, errMissing)
	}
	return path, nil
}

// need ends the test on an error: with a skip if something is merely not installed and this is not CI.
func need(t testing.TB, err error) {
	t.Helper()
	missing := errors.Is(err, errMissing) || errors.Is(err, localstack.ErrNoClickHouse)
	switch {
	case missing && os.Getenv("CI") != "true":
		t.Skip(err)
	case err != nil:
		t.Fatal(err)
	}
}

func uniqueName() string { return "t" + strings.ToLower(rand.Text()[:10]) }

// scratchDir is a directory that is deleted when this process has ended.
var scratchDir = sync.OnceValues(func() (string, error) {
	dir, err := os.MkdirTemp("", "promostream-testbed-")
	if err != nil {
		return "", err
	}
	return dir, process.RemoveAtExit(dir)
})

// TempDir returns a new directory that is deleted when this process has ended, however it ends.
func TempDir() (string, error) {
	root, err := scratchDir()
	if err != nil {
		return "", err
	}
	return os.MkdirTemp(root, "")
}
