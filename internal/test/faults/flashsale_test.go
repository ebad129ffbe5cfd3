package faults

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"promostream/internal/test/harness"
	"promostream/internal/test/testbed"
	"promostream/processor/cluster"
)

var (
	faultCount = flag.Int("faults", 0, "faults in all (default each kind once)")
	shopCount  = flag.Int("shops", 2, "sales that run at once, on the same brokers")
	kinds      = flag.String("kinds", "", "only the faults whose names have this text")
	seed       = flag.Uint64("seed", 1, "seed of the faults and the orders")
)

func TestFlashSalesOversellNothingAndAnswerEverythingWhateverBreaks(t *testing.T) {
	site, plans := startSite(t, *shopCount), planSales(*seed, *faultCount, *shopCount, *kinds)
	next := make(chan int, len(plans))
	for number := range plans {
		next <- number
	}
	close(next)
	began := time.Now()
	var shops sync.WaitGroup
	for shop := range *shopCount {
		shops.Go(func() {
			for number := range next {
				if !t.Failed() {
					t.Run(fmt.Sprint("sale ", number), func(t *testing.T) { openSale(t, site, shop, number, plans[number]).run() })
				}
			}
		})
	}
	shops.Wait()
	t.Logf("seed %d took %s\n%s", *seed, time.Since(began).Round(time.Second), site.results.String())
}

const ordersPerFault = 150

// Every order wants the hot coupon, which runs out early. The slow one and the
// budget last for most of a sale, so that faults strike live limits too. The
// last promotion has ended, so only an order whose hold stands can get it.
const saleRules = `
currency: USD
promotions:
  - {id: hot, codes: [HOT], discount: {amount: 5}, limits: {uses: %d}}
  - {id: slow, codes: [SLOW], when: {segments: [lucky]}, discount: {amount: 2}, limits: {uses: %d}}
  - {id: budgeted, codes: [TENTH], discount: {percent: 10}, limits: {budget: %d}}
  - {id: welcome, codes: [HELLO], discount: {amount: 1}, limits: {uses_per_customer: 1}}
  - {id: held, ends: 2020-01-01, discount: {amount: 3}}
`

// sale is one shop: three instances, a sink and their shoppers.
type sale struct {
	*rand.Rand
	*site
	t          *testing.T
	faults     []fault
	kafka      *harness.Cluster
	instances  []*harness.Instance
	firstRoute int // that of its first instance
	sink       *harness.Instance
	database   string
	books      *books

	hotUses, slowUses, budget int
	orders                    [][]byte
	customers                 map[int]bool
}

// openSale starts a shop on the released binary, and takes it through the upgrade.
func openSale(t *testing.T, site *site, shop, number int, faults []fault) *sale {
	orders := len(faults) * ordersPerFault
	s := &sale{
		Rand: rand.New(rand.NewPCG(*seed, uint64(number))), site: site, t: t, faults: faults, firstRoute: shop * instancesPerShop,
		hotUses: orders / 6, slowUses: orders / 15, budget: orders * 3, customers: map[int]bool{}, database: fmt.Sprint("sale", number),
	}
	site.serverFault.RLock() // a new topic needs all three brokers, and the released binary trusts a fast clock
	defer site.serverFault.RUnlock()
	prefix := testbed.Prefix(t)
	s.kafka = harness.ClusterAt(t, site.addresses(), prefix).WithTopics(instancesPerShop)
	s.kafka.Options = append(s.kafka.Options, site.shopOptions()...)
	s.kafka.Promostream().Run("rules deploy", harness.WriteFile(t, "rules.yaml", fmt.Sprintf(saleRules, s.hotUses, s.slowUses, s.budget))).OK()
	for i := range instancesPerShop {
		routed := harness.ClusterAt(t, site.addressesOn(s.firstRoute+i), prefix)
		s.instances = append(s.instances, routed.StartBinary(site.released, "--roles", "quote,ledger"))
	}
	s.sink = s.kafka.Start("--roles", "sink", "--clickhouse", inDatabase(site.clickHouse.DSN(), s.database))
	s.books = watchBooks(s.kafka)
	s.round(0, faults[0])
	return s
}

func (s *sale) run() {
	for round := 1; round < len(s.faults); round++ {
		s.round(round, s.faults[round])
	}
	totals := s.books.audit(s.t, len(s.orders)+len(s.faults))
	assert.Equal(s.t, s.hotUses, totals["hot"].uses)
	assert.Equal(s.t, s.slowUses, totals["slow"].uses)
	assert.Equal(s.t, len(s.customers), totals["welcome"].uses)
	assert.Equal(s.t, len(s.faults), totals["held"].uses, "every hold was honoured")
	assert.LessOrEqual(s.t, totals["budgeted"].spend, int64(s.budget)*100)
	assert.Greater(s.t, totals["budgeted"].spend, int64(s.budget-10)*100, "only an order that does not fit is refused")

	dsn := inDatabase(s.clickHouse.HTTPDSN(), s.database)
	for promotion, total := range totals {
		query := "SELECT countIf(kind = 'redeemed'), toInt64(100 * sum(amount)) FROM applied_discounts WHERE promotion = '" + promotion + "'"
		harness.AwaitQuery(s.t, dsn, query, fmt.Sprint(total.uses, total.spend))
	}
	harness.AwaitQuery(s.t, dsn, "SELECT count(), toInt64(100 * sum(net_total)) FROM orders", fmt.Sprint(len(s.orders)+len(s.faults), s.books.kept))
	s.results.addSale(s.books)
	s.close()
}

// close spares the brokers the partitions of a sale that is over.
func (s *sale) close() {
	for _, instance := range append(s.instances, s.sink) {
		instance.Kill()
	}
	var names []string
	for _, spec := range cluster.Specs() {
		names = append(names, s.kafka.Name(spec.Topic))
	}
	s.serverFault.RLock()
	defer s.serverFault.RUnlock()
	_, err := s.kafka.Admin.DeleteTopics(s.t.Context(), names...)
	require.NoError(s.t, err)
}

// round strikes while a burst of orders is on its way, and waits until all are answered.
// A checkout is held before the fault, and ordered after it.
func (s *sale) round(number int, f fault) {
	defer s.admit(f)()
	for _, instance := range s.instances {
		instance.AwaitReady()
	}
	const cart = `"cart_id":"h%d","lines":[{"sku":"A","quantity":1,"unit_price":50}]}`
	s.books.send(cluster.CartUpdated, fmt.Sprint("h", number), fmt.Appendf(nil, `{"checkout":true,"occurred_at":"2019-01-01",`+cart, number))
	s.books.await(s.t)

	leader := harness.Leader(s.t, s.instances...)
	bystander := s.instances[(slices.Index(s.instances, leader)+1+s.IntN(2))%len(s.instances)]
	const waves = 30
	strikeAt, serverFaults := 5+s.IntN(waves/2), s.serverFaults.Load()
	var heal func()
	for wave := range waves {
		s.sendWave(ordersPerFault/waves, number < len(s.faults)/2)
		time.Sleep(time.Duration(s.IntN(20)) * time.Millisecond) // spreads the waves out, so that the fault strikes among them
		if wave == strikeAt {
			heal = f.strike(s, leader, bystander)
		}
	}
	pause := s.books.await(s.t) // from the survivors, before anything is mended
	heal()
	// The count is odd during a server's fault.
	isAlone := f.isOfServer || serverFaults%2 == 0 && serverFaults == s.serverFaults.Load()
	s.results.addPause(f, isAlone, pause)
	s.t.Logf("%s: paused %s (alone: %t)", f.name, pause.Round(100*time.Millisecond), isAlone)

	s.books.send(cluster.OrderPlaced, fmt.Sprint("held", number), fmt.Appendf(nil, `{"order_id":"held%d",`+cart, number, number))
	s.books.await(s.t)
}

// sendWave returns orders only early in a sale, so that the budget they give back is spent again.
func (s *sale) sendWave(size int, hasReturns bool) {
	for range size {
		id := len(s.orders)
		s.books.send(cluster.OrderPlaced, fmt.Sprint("o", id), s.nextOrder())
		if s.IntN(20) == 0 {
			earlier := max(0, id-s.IntN(200))
			s.books.send(cluster.OrderPlaced, fmt.Sprint("o", earlier), s.orders[earlier])
		}
		if hasReturns && s.IntN(30) == 0 {
			s.books.send(cluster.OrderReturned, fmt.Sprint("return of o", id), fmt.Appendf(nil, `{"order_id":"o%d","return_id":"r","lines":[{"id":"1","quantity":1}]}`, id))
		}
	}
}

func (s *sale) nextOrder() []byte {
	customer, segment := s.IntN(len(s.faults)*ordersPerFault/2), "plain"
	s.customers[customer] = true
	if s.IntN(10) == 0 {
		segment = "lucky"
	}
	s.orders = append(s.orders, fmt.Appendf(nil,
		`{"order_id":"o%d","customer":{"id":"u%d","segments":[%q]},"coupons":["HOT","SLOW","TENTH","HELLO"],"lines":[{"sku":"A","quantity":1,"unit_price":"%d.%02d"}]}`,
		len(s.orders), customer, segment, 20+s.IntN(80), s.IntN(100)))
	return s.orders[len(s.orders)-1]
}
