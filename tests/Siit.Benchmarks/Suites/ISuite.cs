using Siit.Benchmarks.Reporting;

namespace Siit.Benchmarks.Suites;

/// <summary>Figures that are taken together, and what they should be. Program.cs lists the suites.</summary>
internal interface ISuite
{
    /// <summary>What --suite calls it.</summary>
    string Name { get; }

    string Title { get; }

    IEnumerable<ITarget> Targets { get; }

    Figures Run(Plan plan);
}
