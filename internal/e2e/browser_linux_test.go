//go:build system

package e2e

import (
	"context"
	"os"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

// tab is a page in a headless Chromium of its own, so that it never loses the focus.
type tab struct {
	t     *testing.T
	ctx   context.Context
	close func()
}

// browse opens a page at a width. The browser's microphone plays a WAV file in a loop.
func browse(t *testing.T, url, microphone string, width, height int64) *tab {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testenv.Tool(t, "chromium")),
		chromedp.WSURLReadTimeout(patience),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		// Nothing but loopback resolves, so the page is shown to need no internet.
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("disable-features", "MediaRouter,AudioServiceSandbox"),
		chromedp.Flag("use-fake-ui-for-media-stream", true),
		chromedp.Flag("use-fake-device-for-media-stream", true),
		chromedp.Flag("use-file-for-fake-audio-capture", microphone),
	)
	browser, quit := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(quit)
	first, _ := chromedp.NewContext(browser)
	must(t, chromedp.Do(first))
	ctx, closeTab := chromedp.NewContext(first)
	must(t, chromedp.Do(ctx))
	b := &tab{t, ctx, closeTab}
	thrown := make(chan string, 1)
	exceptions := chromedp.Events(ctx, runtime.ExceptionThrown)
	go func() {
		for e, err := range exceptions {
			if err == nil {
				thrown <- e.ExceptionDetails.Exception.Description
			}
			break
		}
	}()
	t.Cleanup(func() {
		if len(thrown) > 0 {
			t.Errorf("%s threw %s", url, <-thrown)
		}
	})
	perform(b, chromedp.Steps(chromedp.EmulateViewport(width, height), chromedp.Navigate(url)))
	return b
}

func perform[T any](b *tab, action chromedp.Action[T]) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	result, err := chromedp.Run(ctx, action)
	must(b.t, err)
	return result
}

// await waits until a JavaScript expression is true. $ finds an element, also in a frame.
func (b *tab) await(expression string) {
	b.t.Helper()
	defer func() {
		if b.t.Failed() {
			b.t.Log(perform(b, chromedp.Evaluate[string]("document.body.innerText")))
		}
	}()
	eventually(b.t, expression, func() bool {
		return perform(b, chromedp.Evaluate[bool](`(($) => !!(`+expression+`))((q, frame) => (frames[frame] ?? window).document.querySelector(q))`))
	})
}

// hold puts the mouse's button down on an element, and returns what lets it go.
func (b *tab) hold(selector string) (release func()) {
	b.t.Helper()
	b.await(`$('` + selector + `')?.offsetParent`)
	at := perform(b, chromedp.Evaluate[[2]float64](`(e => (e.scrollIntoView({block: 'nearest'}), e = e.getBoundingClientRect(), [e.x + e.width/2, e.y + e.height/2]))(document.querySelector('`+selector+`'))`))
	mouse := func(kind input.DispatchMouseEventType) {
		perform(b, chromedp.MouseEvent(kind, at[0], at[1], chromedp.ButtonLeft, chromedp.ClickCount(1)))
	}
	mouse(chromedp.MousePressed)
	return func() { mouse(chromedp.MouseReleased) }
}

func (b *tab) click(selector string) {
	b.t.Helper()
	b.hold(selector)()
}

func (b *tab) holdSpace() {
	b.t.Helper()
	_, err := chromedp.Call(b.ctx, input.DispatchKeyEvent, input.DispatchKeyEventParams{Type: input.DispatchKeyEventTypeKeyDown, Key: " ", Code: "Space"})
	must(b.t, err)
}

// picture saves a screenshot, if SIDELINK_PICTURES names a folder for it.
func (b *tab) picture(name string) {
	b.t.Helper()
	if dir := os.Getenv("SIDELINK_PICTURES"); dir != "" {
		png := perform(b, chromedp.FullScreenshot(100))
		must(b.t, os.WriteFile(dir+"/"+name+".png", png, 0o600))
	}
}
