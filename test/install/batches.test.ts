import { describe, expect, it } from 'vitest';
import { batch, localNames } from '../../scripts/lib/batches.mjs';

const local = (body: string): string =>
  `namespace playclock {\nnamespace {\n\n${body}\n\n}  // namespace\n\nint shared() {}\n`;

describe('batching the C++', () => {
  it('finds each kind of local declaration, and nothing nested or public', () => {
    const text = local(`// A comment (with brackets).
constexpr std::array<int, 2> kSizes = {1, 2};
constexpr std::chrono::milliseconds kPatience{500};
const char* const kNames[] = {"a"};
using Bytes = std::vector<char>;
thread_local bool isInside;
class Reader final : public Base {
  int nested();
};
template <typename T>
std::optional<T> parse(std::string_view text) {
  int inner = 0;
}`);
    const names = ['kSizes', 'kPatience', 'kNames', 'Bytes', 'isInside', 'Reader', 'parse'];
    expect(localNames(text)).toEqual(names);
  });

  it('joins the files of a folder unless their local names clash', () => {
    const batches = batch([
      ['native/mix/a.cpp', local('int scale(int x) {}')],
      ['native/mix/b.cpp', local('double scale(double x) {}')],
      ['native/mix/c.cpp', local('int other() {}')],
      ['native/video/d.cpp', ''],
    ]) as { paths: string[] }[];
    expect(batches.map(({ paths }) => paths)).toEqual([
      ['native/mix/a.cpp', 'native/mix/c.cpp'],
      ['native/mix/b.cpp'],
      ['native/video/d.cpp'],
    ]);
  });
});
