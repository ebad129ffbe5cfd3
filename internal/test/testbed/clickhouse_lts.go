package testbed

import (
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"promostream/internal/dev/localstack"
	"promostream/internal/dev/localstack/process"
)

// EnvClickHouseLTS chooses the line that [StartClickHouseLTS] runs.
const EnvClickHouseLTS = "TESTBED_CLICKHOUSE_LTS"

const olderLTS = "25.8"

// ltsPackages are the releases of chDB, on PyPI, that hold each line with long-term support.
var ltsPackages = map[string]string{olderLTS: "chdb==4.0.2", "26.3": "chdb-core==26.3.0"}

//go:embed clickhouse_lts.py
var ltsServer string

// StartClickHouseLTS gives the test a ClickHouse of the oldest line that is supported, and returns the HTTP DSN of an empty database.
func StartClickHouseLTS(t testing.TB) string {
	t.Helper()
	library, err := fetchLTS(t.Context())
	need(t, err)
	port, err := process.Port(0)
	need(t, err)
	dir := t.TempDir()
	cmd := exec.Command(Tool(t, "python3"), "-c", ltsServer, library, filepath.Join(dir, "data"), strconv.Itoa(port))
	server, err := process.Start(cmd, filepath.Join(dir, "clickhouse.log"))
	need(t, err)
	t.Cleanup(server.Kill)
	dsn := "http://" + process.Loopback(port) + "/promostream"
	need(t, server.AwaitReady(t.Context(), func(ctx context.Context) error {
		_, err := localstack.Query(ctx, dsn, "CREATE DATABASE IF NOT EXISTS promostream")
		return err
	}))
	return dsn
}

// fetchLTS returns the folder of chDB's Python module. pip fetches it into the user's cache the first time.
func fetchLTS(ctx context.Context) (string, error) {
	line := cmp.Or(os.Getenv(EnvClickHouseLTS), olderLTS)
	if ltsPackages[line] == "" {
		return "", fmt.Errorf("%s is %q, which is neither 25.8 nor 26.3", EnvClickHouseLTS, line)
	}
	return cached(ctx, "chdb-lts", line, func(dir string) error {
		return runIn(ctx, dir, "pip3", "install", "--quiet", "--no-deps", "--no-compile", "--no-cache-dir", "--only-binary=:all:", "--target", dir, ltsPackages[line])
	})
}
