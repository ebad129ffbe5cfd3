package testbed

import (
	"path/filepath"
	"strings"
	"testing"
)

// NodeModules returns a directory with packages, each given as name@version. npm installs them in the user's cache the first time.
func NodeModules(t testing.TB, packages ...string) string {
	t.Helper()
	dir, err := cached(t.Context(), "npm", strings.ReplaceAll(strings.Join(packages, "+"), "/", "-"), func(dir string) error {
		return runIn(t.Context(), dir, "npm",
			append([]string{"install", "--prefix", dir, "--ignore-scripts", "--no-audit", "--no-fund", "--no-update-notifier"}, packages...)...)
	})
	need(t, err)
	return filepath.Join(dir, "node_modules")
}
