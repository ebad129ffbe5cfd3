package bench

import (
	"bytes"
	"flag"
	"fmt"
	"io"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"promostream/internal/test/harness"
)

var (
	bookingsPerSecond = flag.Int("bookings", 500, "orders a second that come over HTTP")
	bookingSeconds    = flag.Int("booking-seconds", 20, "seconds for which those are timed, after as many of warming up")
)

// measureBookings calls an instance that is not the ledger, on a fixed schedule, and counts from when each call was due.
func measureBookings(b *testing.B, orders source, rules string) (summary string) {
	kafka := newSite(b)
	ledger := start(b, kafka, "--roles", "ledger", "--rules", rules)
	defer ledger.Shutdown()
	harness.Leader(b, ledger)
	door := kafka.Start("--roles", "api")
	defer door.Shutdown()
	door.AwaitReady()

	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: *bookingsPerSecond}}
	defer client.CloseIdleConnections()
	timed, began := *bookingSeconds**bookingsPerSecond, time.Now()
	latencies := make([]time.Duration, 2*timed)
	var calls errgroup.Group
	for n := range latencies {
		dueAt := began.Add(time.Duration(n) * time.Second / time.Duration(*bookingsPerSecond))
		time.Sleep(time.Until(dueAt))
		calls.Go(func() error {
			err := book(client, door.URL, orders.event(n))
			latencies[n] = time.Since(dueAt)
			return err
		})
	}
	require.NoError(b, calls.Wait())
	return percentiles(latencies[timed:], *bookingsPerSecond)
}

func book(client *http.Client, url string, order []byte) error {
	response, err := client.Post(url+"/api/v1/shop/orders", "application/json", bytes.NewReader(order))
	if err != nil {
		return err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err == nil && !bytes.Contains(answer, []byte(`"status":"booked"`)) {
		err = fmt.Errorf("not booked: %s", answer)
	}
	return err
}

func BenchmarkCheckout(b *testing.B) {
	retail, hot := loadRetail(b), hotRules(b)
	measureBookings(b, retail.hotOrders(), hot) // for the broker's compiler
	run := func(name, what string, orders source, rules string) {
		b.Run(name, func(b *testing.B) { find(b, what, "%s", measureBookings(b, orders, rules)) })
	}
	run("orders", "Booking over HTTP, one hot coupon", retail.hotOrders(), hot)
	run("orders-plain", "Booking over HTTP, plain rules", retail.plainOrders(), plainRules(b))
}
