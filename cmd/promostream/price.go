package main

import (
	"runtime"

	"github.com/spf13/cobra"

	"promostream/internal/base/usage"
	"promostream/internal/input/eventfile"
	"promostream/internal/offline/pricefile"
)

func newPriceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "price --rules FILE [EVENTS]",
		Short: "Price a file of carts and orders, with no server",
		Long: "Price a file of carts and orders, with no server.\n\n" +
			"Events come from a file or standard input, as JSON, JSON Lines, or order lines in CSV or an Excel workbook.\n" +
			"They pass through the service's engine and an empty ledger, so limits run out and returns are refunded.\n" +
			"The output is receipts, in a pipe too; programs ask for --format json, which is one output event a line.\n" +
			"The exit status is 1 if an event was refused.",
		Example: "  promostream price --rules examples/shop.yaml examples/carts.jsonl\n" +
			"  head -1 examples/carts.jsonl | promostream price --rules examples/shop.yaml --explain\n" +
			"  promostream price --rules shop.yaml --codes win-back=codes.txt --format json orders.csv",
		Args: cobra.MaximumNArgs(1),
	}
	rulesPath := cmd.Flags().String("rules", "", "the ruleset `file` (required)")
	explain := cmd.Flags().Bool("explain", false, "say of every promotion why it applied or did not")
	batches := cmd.Flags().StringArray("codes", nil, "load a code batch, as `batch=file`; can be repeated")
	format := addChoice(cmd, "format", "receipts or JSON Lines", "text", "json")
	input := addInputFlags(cmd)
	lists := addCodeListFlags(cmd, input.dateOrder, input.decimalMark)

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		pricer, err := newPricer(cmd, *rulesPath, *batches, lists, *explain)
		if err != nil {
			return err
		}
		events, err := input.open(cmd, args, eventfile.Options{Rules: eventfile.RulesOf(pricer.Rules())})
		if err != nil {
			return err
		}
		defer events.Close()
		defer runtime.KeepAlive(ballast())
		write := pricefile.Receipts(cmd.OutOrStdout(), *explain)
		if format.value == "json" {
			write = pricefile.JSONLines(dataOut(cmd))
		}
		if err := pricer.Run(cmd.Context(), events, write); err != nil {
			return err
		}
		printNotes(cmd, events.Summary().Notes())
		printNotes(cmd, pricer.Notes())
		return pricer.Refusals()
	}
	return cmd
}

func newPricer(cmd *cobra.Command, rulesPath string, batchFlags []string, lists *codeListFlags, explain bool) (*pricefile.Pricer, error) {
	if rulesPath == "" {
		return nil, usage.Errorf("name a ruleset with --rules")
	}
	rules, err := loadRuleset(cmd, rulesPath)
	if err != nil {
		return nil, err
	}
	batches, err := lists.readBatches(cmd, batchFlags, rules.Promotions, rules.Currency)
	if err != nil {
		return nil, err
	}
	pricer := pricefile.New(rules, explain)
	for _, batch := range batches {
		if err := pricer.AddBatch(batch); err != nil {
			return nil, err
		}
	}
	return pricer, nil
}
