package testbed

import (
	"context"
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"testing"
)

// pythonPackages are Confluent's client with its serializers, and protoc.
var pythonPackages = []string{"confluent-kafka[avro,json,protobuf]==2.16.2", "fastavro==1.14.0", "grpcio-tools==1.86.0"}

// Python returns the path of a Python that has confluent-kafka. pip fetches that into the user's cache the first time.
func Python(t testing.TB) string {
	t.Helper()
	home, err := fetchPython(t.Context())
	need(t, err)
	return filepath.Join(home, "bin", "python")
}

func fetchPython(ctx context.Context) (string, error) {
	return cached(ctx, "python", fmt.Sprintf("%.8x", sha256.Sum256(fmt.Append(nil, pythonPackages))), func(dir string) error {
		if runIn(ctx, dir, "python3", "-m", "venv", dir) != nil {
			return fmt.Errorf("python3 with venv is %w (scripts/test sets it up)", errMissing)
		}
		return runIn(ctx, dir, filepath.Join(dir, "bin", "python"), append([]string{"-m", "pip", "install", "--quiet", "--no-compile"}, pythonPackages...)...)
	})
}
